import assert from "node:assert/strict";
import { held, say } from "../support/model";
import type { Neovim } from "../support/neovim";
import { eventually } from "../support/poll";
import { startWorld } from "../support/world";

/** Each highlight in the transcript, as its group and its text. */
const colours = (nvim: Neovim): Promise<string[]> =>
  nvim.lua(`local buf = T.buffers("codex_chat")[1]
    return vim.tbl_map(function(mark)
      local _, row, column, details = unpack(mark)
      local ok, text = pcall(vim.api.nvim_buf_get_text, buf, row, column, details.end_row or row, details.end_col or column, {})
      return (details.hl_group or "") .. " " .. vim.trim(ok and table.concat(text, "\\n") or "")
    end, vim.api.nvim_buf_get_extmarks(buf, -1, 0, -1, { details = true }))`);

const comesToColour = (nvim: Neovim, span: string) =>
  eventually(async () => {
    const found = await colours(nvim);
    assert.ok(found.includes(span), `${span} in ${found}`);
  });

describe("the chat's colours", () => {
  it("show on Markdown and code while the reply streams", async () => {
    const { nvim, model } = await startWorld();
    model.script(held("Hello ", "**there**\n```lua\nlocal x"));
    await nvim.command("CodexChat go");
    for (const span of [
      "CodexUser You",
      "@markup.strong.markdown_inline there",
      "@keyword.lua local",
    ]) {
      await comesToColour(nvim, span);
    }
  });

  it("catch up with a reply that came faster than it could be painted", async () => {
    const { nvim, model } = await startWorld();
    await nvim.lua(`local get = vim.treesitter.get_string_parser
      vim.treesitter.get_string_parser = function(...) vim.uv.sleep(15) return get(...) end`);
    const lines = Array.from({ length: 2000 }, (_, n) => `**line ${n}**\n\n`);
    model.script(say(...lines));
    await nvim.command("CodexChat go");
    await comesToColour(nvim, "@markup.strong.markdown_inline line 1999");
  });

  it("show on code that has no Tree-sitter parser, and end with its block", async () => {
    const { nvim, chat, model } = await startWorld();
    const blocks = [
      ["py", 'def é(): return "ü" + """unclosed'],
      ["nosyntax", "plain"],
      ["../syntax/nosyntax", "plain"],
      ["Rust", "fn main"],
    ];
    model.script(say(...blocks.map(([name, code]) => `\`\`\`${name}\n${code}\n\`\`\`\nprose\n`)));
    await nvim.command("CodexChat go");
    await chat.shows(/fn main\n```\nprose$/);
    for (const span of ["pythonStatement return", "pythonString ü", "rustKeyword fn"]) {
      await comesToColour(nvim, span);
    }
    const bySyntaxFile = (await colours(nvim)).filter((span) => /^[a-z]/.test(span));
    assert.doesNotMatch(bySyntaxFile.join(), /prose|plain|`/);
    assert.equal(await nvim.get("vim.g.syntax_on"), 1);
  });
});
