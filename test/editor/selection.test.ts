import assert from "node:assert/strict";
import { becomes } from "../support/poll";
import { startWorld, type World } from "../support/world";

const TEXT = "añb日本c\n12345678901\nxy\n";

/** A Codex that cannot start leaves each prepared text in the queue, where it can be read. */
const withoutCodex = (files) => startWorld({ files, setup: "{ launch = { cmd = 'no-codex' } }" });
const lastText = async ({ queue }: World) => (await queue()).at(-1)?.text;

describe("selections", () => {
  const cases = [
    ["characterwise", "gg0lv3l", "#L1", "ñb日本"],
    ["characterwise, backwards over lines", "2G0lvk", "#L1-2", "ñb日本c\n12"],
    ["linewise", "ggVj", "#L1-2", "añb日本c\n12345678901"],
    ["blockwise", "gg0l<C-v>j3l", "#L1-2", "ñb日\n2345"],
    ["blockwise to the line ends", "gg0l<C-v>jj$", "#L1-3", "ñb日本c\n2345678901\ny"],
  ];
  for (const trigger of [":CodexSend<CR>", "<F2>", "<F3>", "<F4>"]) {
    it(`are exact from ${trigger}`, async () => {
      const world = await withoutCodex({ "a.txt": TEXT });
      await world.nvim.command("edit a.txt");
      await world.nvim.lua(`vim.keymap.set("x", "<F2>", "<Cmd>CodexSend<CR>")
        vim.keymap.set("x", "<F3>", function() require("codex").send_selection() end)
        vim.keymap.set("x", "<F4>", ":CodexSend<CR>")`);
      for (const [, keys, lines, text] of cases) {
        await world.nvim.keys(keys + trigger);
        await becomes(() => lastText(world), `@a.txt${lines}\n\`\`\`text\n${text}\n\`\`\`\n`);
      }
    });
  }

  it("are whole lines for a typed range, even one that the last selection spans", async () => {
    const world = await withoutCodex({ "a.txt": TEXT });
    await world.nvim.keys(":edit a.txt<CR>jvj<Esc>:2,3CodexSend<CR>");
    await becomes(() => lastText(world), "@a.txt#L2-3\n```text\n12345678901\nxy\n```\n");
  });

  it("are taken at the keypress, from unnamed and unsaved buffers", async () => {
    const world = await withoutCodex({});
    await world.nvim.command("call setline(1, 'then') | CodexSend | call setline(1, 'now')");
    await becomes(() => lastText(world), "[No Name]#L1\n```\nthen\n```\n");
    const [ok, err] = await world.nvim.codex("send_selection({ line1 = 1, line2 = 9 })");
    assert.deepEqual([ok, err], [false, "Lines 1-9 are not in this buffer, which has 1."]);
  });

  it("read the same however the file is saved", async () => {
    const long = "é".repeat(200_000);
    const saved = {
      crlf: ["é\r\nb\r\n", "é\nb"],
      bom: ["\ufeffé\nb\n", "é\nb"],
      latin1: [Buffer.from("é\nb\n", "latin1"), "é\nb"],
      utf16: [Buffer.from("\ufeffé\r\nb\r\n", "utf16le"), "é\nb"],
      unended: ["é\nb", "é\nb"],
      nul: ["a\0z\nb\n", "a\0z\nb"],
      invalid: [Buffer.from("a\xffz\nb\n", "latin1"), "a<ff>z\nb", "++enc=utf-8 ++bad=keep"],
      long: [`${long}\nb\n`, `${long}\nb`],
    };
    const files = Object.fromEntries(Object.entries(saved).map(([name, [bytes]]) => [name, bytes]));
    const world = await withoutCodex(files);
    for (const [name, [, text, flags = ""]] of Object.entries(saved)) {
      await world.nvim.command(`edit ${flags} ${name} | %CodexSend`);
      await becomes(() => lastText(world), `@${name}#L1-2\n\`\`\`\n${text}\n\`\`\`\n`);
    }
    await world.nvim.keys(":edit nul<CR>gg0vl:CodexSend<CR>");
    await becomes(() => lastText(world), "@nul#L1\n```\na\0\n```\n");
  });
});
