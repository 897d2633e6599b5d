import assert from "node:assert/strict";
import fc from "fast-check";
import { readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { becomes } from "../support/poll";
import { SEED } from "../support/property";
import { joinWorld, startWorld } from "../support/world";

const numbered = (count: number) => Array.from({ length: count }, (_, at) => `line ${at + 1}\n`);
const hundred = numbered(100).join("");
const REFRESH = "require('codex.reload').refresh(vim.fn.getcwd(), {})";

async function editing(content: string | Buffer, name = "a") {
  const world = await startWorld({ files: { [name]: content, other: "" } });
  const { nvim, project } = world;
  await nvim.command(`set noautoread | edit ${name}`);
  async function change(to: string | Buffer) {
    project.write(name, to);
    await nvim.lua(REFRESH);
  }
  return { ...world, change, text: () => nvim.get("T.text(vim.fn.bufnr(...))", `^${name}$`) };
}

const isOld = (nvim) => nvim.get('vim.fn.has("nvim-0.12") == 0');

describe("a reload", () => {
  it("moves all that an edit moves, and is one undo step", async () => {
    const { nvim, change, text, project } = await editing(hundred);
    await nvim.lua(`T.sent = {}
      vim.lsp.start({ name = "test", cmd = function()
        return { is_closing = function() end, terminate = function() end,
          notify = function(method) table.insert(T.sent, method) return true end,
          request = function(_, _, reply) reply(nil, { capabilities = { textDocumentSync = 2 } }) end }
      end })`);
    await becomes(() => nvim.get("T.sent[#T.sent]"), "textDocument/didOpen");
    await nvim.lua(`T.sent, T.ns = {}, vim.api.nvim_create_namespace("test")
      vim.cmd("40mark a | 50mark B | 60,62fold | normal! 70G80Gzt")
      T.far = vim.api.nvim_get_current_win()
      vim.cmd("tab split | normal! 30Gzt5|")
      vim.api.nvim_buf_set_extmark(0, T.ns, 39, 5, {})
      vim.fn.setqflist({ { bufnr = vim.fn.bufnr(), lnum = 45 } })
      vim.diagnostic.config({ underline = true, signs = false })
      vim.diagnostic.set(vim.api.nvim_create_namespace("lint"), 0, { { lnum = 54, col = 0, message = "x" } })`);
    await nvim.keys("Vj");
    await becomes(() => nvim.get("vim.fn.line('.')"), 31);
    const places = () =>
      nvim.get(`{ vim.fn.line("v"), vim.fn.line("."), vim.fn.line("w0"), vim.fn.line(".", T.far),
        vim.fn.line("w0", T.far), vim.fn.line("'a"), vim.fn.line("'B"), vim.fn.getqflist()[1].lnum,
        vim.api.nvim_buf_get_extmarks(0, T.ns, 0, -1, {})[1][2],
        vim.api.nvim_buf_get_extmarks(0, -1, { 52, 0 }, -1, {})[1][2],
        table.remove(vim.fn.getjumplist(1, 1)[1]).lnum,
        vim.iter(vim.fn.range(1, 100)):find(function(line) return vim.fn.foldclosed(line) > 0 end) }`);
    const before: number[] = await places();
    const changed = `a\nb\nc\n${hundred.replace("line 40", "the line 40").replace("line 99\n", "")}`;
    await change(changed);
    // Neovim 0.11 leaves the start of a Visual area where it is.
    const from = (await isOld(nvim)) ? 1 : 0;
    assert.deepEqual(
      (await places()).slice(from),
      before.slice(from).map((line) => line + 3),
    );
    assert.equal(await nvim.get("vim.api.nvim_buf_get_extmarks(0, T.ns, 0, -1, {})[1][3]"), 9);
    await becomes(() => nvim.get("T.sent"), ["textDocument/didChange"]);

    await nvim.keys("<Esc>u");
    await becomes(text, hundred.trimEnd());
    assert.equal(await nvim.get("vim.bo.modified"), true);
    await nvim.keys("<C-r>");
    await becomes(() => nvim.get("vim.bo.modified"), false);
    await nvim.keys(":checktime<CR>ggdd:write<CR>");
    await becomes(() => project.read("a"), changed.slice(2));
  });

  it("keeps the place in a hidden buffer, a renamed file and a file that changed all over", async () => {
    const lines = numbered(5000);
    const { nvim, change, project } = await editing(lines.join(""));
    const here = () => nvim.get(`{ vim.fn.getline("."), vim.fn.getline("'a") }`);
    await nvim.command("set nostartofline | 41mark a | call cursor(31, 1) | edit other");
    await change(`new\n${lines.join("")}`);
    await nvim.command("buffer a");
    // Early releases of Neovim 0.11 do not move the cursor of a hidden buffer.
    if ((await isOld(nvim)) && (await here())[0] === "line 30") await nvim.command("normal! j");
    assert.deepEqual(await here(), ["line 31", "line 41"]);
    const spaced = lines.join("\n");
    await change(spaced);
    assert.deepEqual(await here(), ["line 31", "line 41"]);
    rmSync(project.path("a"));
    project.write("b.c", `top\n${spaced}`);
    await nvim.lua("require('codex.reload').refresh(...)", project.root, [
      { from: project.path("a"), to: project.path("b.c") },
    ]);
    assert.deepEqual(await here(), ["line 31", "line 41"]);
    await nvim.command("undo");
    assert.deepEqual(await nvim.get("{ vim.bo.filetype, vim.fn.getline(1) }"), ["c", "line 1"]);
  });

  it("follows the file from any form to any other, without writing to it", async () => {
    const forms = (text: string) => [
      Buffer.from(`${text}\nb\n`),
      Buffer.from(`${text}\r\nb\r\n`),
      Buffer.from(`\ufeff${text}\nb\n`),
      Buffer.from(`${text}\nb\n`, "latin1"),
      Buffer.from(`\ufeff${text}\r\nb\r\n`, "utf16le"),
      Buffer.from(`${text}\nb`),
    ];
    const { nvim, change, text, project } = await editing("");
    await nvim.command("set nofixendofline eventignore=all | setlocal readonly nomodifiable");
    for (const from of forms("café")) {
      for (const to of forms("cafè!")) {
        await change(from);
        project.write("a", to);
        const { ctimeMs } = statSync(project.path("a"));
        await nvim.lua(REFRESH);
        assert.equal(await text(), "cafè!\nb");
        assert.equal(statSync(project.path("a")).ctimeMs, ctimeMs);
        await nvim.command("write! other");
        assert.deepEqual(readFileSync(project.path("other")), to);
      }
    }
    const options = "{ vim.bo.readonly, vim.bo.modifiable, vim.bo.modified, vim.o.eventignore }";
    assert.deepEqual(await nvim.get(options), [true, false, false, "all"]);
  });

  it("keeps an encoding that the user chose, and leaves an archive to its plugin", async () => {
    const { nvim, change, text, project } = await editing(Buffer.from([0xe4, 10]));
    project.write("z.gz", gzipSync("old\n"));
    await nvim.command("edit ++enc=cp1251 | edit z.gz");
    project.write("z.gz", gzipSync("newer\n"));
    await change(Buffer.from([0xe4, 0xe0, 10]));
    assert.deepEqual([await text(), await nvim.get("T.text(0)")], ["да", "newer"]);
  });

  it("gives the file's bytes, whatever the two texts are", async () => {
    const { nvim, change, project } = await editing("start\n");
    const line = fc.string({ unit: fc.constantFrom("a", "é", "è", "😀", " ", "\0"), maxLength: 3 });
    for (const lines of fc.sample(fc.array(line, { maxLength: 6 }), { seed: SEED, numRuns: 300 })) {
      const before = project.read("a");
      const content = lines.map((each) => `${each}\n`).join("");
      await change(content);
      await nvim.command("write! other");
      assert.equal(project.read("other"), content, JSON.stringify({ before, content }));
    }
  });

  it("leaves an undo file that the next Neovim can use, if the user has them", async () => {
    const names = ["plain", "50% #1 é", "hidden", "dos", "z.gz", "renamed"];
    const bytes = (name: string, text: string) => {
      if (name === "z.gz") return gzipSync(`${text}\n`);
      return name === "dos" ? `\ufeff${text}\r\n` : `${text}\n`;
    };
    const files = Object.fromEntries([...names, "off"].map((name) => [name, bytes(name, "first")]));
    const { nvim, project, sandbox, quit } = await startWorld({ files });
    const edit = "vim.o.undofile = true; vim.cmd.edit(vim.fn.fnameescape(...))";
    for (const name of names) {
      await nvim.lua(edit, name);
      // With no key in between, this edit could share an undo step with the gzip plugin's unpacking.
      await nvim.command("let &undolevels = &undolevels | call setline(1, 'mine') | write");
      project.write(name, bytes(name, "by Codex"));
    }
    await nvim.command("edit off | setlocal noundofile");
    project.write("off", "by Codex\n");
    renameSync(project.path("renamed"), project.path("moved"));
    await nvim.lua("require('codex.reload').refresh(...)", project.root, [
      { from: project.path("renamed"), to: project.path("moved") },
    ]);
    assert.equal(await nvim.get("vim.fn.filereadable(vim.fn.undofile('off'))"), 0);
    await quit();

    const next = (await joinWorld(sandbox)).nvim;
    for (const name of names) {
      await next.lua(edit, name.replace("renamed", "moved"));
      for (const text of ["mine", "first"]) {
        await next.command("undo");
        assert.equal(await next.get("T.text(0)"), text, name);
      }
    }
  });

  it("that must wait happens as soon as it can", async () => {
    const { nvim, change, text, project, eventCount } = await editing("start\n");
    await nvim.command("edit other | call setline(1, ['one', 'once'])");
    for (const [begin, state, end] of [
      ["q:", "vim.fn.getcmdwintype() == ':'", ":quit<CR>"],
      ["/on", "vim.fn.mode() == 'c'", "<Esc>"],
      ["oo<C-n>", "vim.fn.pumvisible() == 1", "<C-e><Esc>"],
    ]) {
      await nvim.keys(begin);
      await becomes(() => nvim.get(state), true);
      await change(`${begin}\n`);
      assert.equal(await nvim.get(state), true);
      await nvim.keys(end);
      await becomes(text, begin);
    }
    await nvim.lua(`function T.refresh() ${REFRESH} return "" end`);
    await nvim.command("nnoremap <expr> Q v:lua.T.refresh()");
    await nvim.command("autocmd User Busy call v:lua.T.refresh()");
    await nvim.command("setlocal indentexpr=v:lua.T.refresh()");
    for (const keys of ["Q", ":doautocmd User Busy<CR>", "=="]) {
      project.write("a", `${keys}\n`);
      await nvim.keys(keys);
      await becomes(text, keys);
    }
    await nvim.keys("ccstill typing");
    await becomes(() => nvim.get("vim.fn.getline('.')"), "still typing");
    await change("no need to wait\n");
    assert.equal(await text(), "no need to wait");
    await becomes(() => eventCount("FilesChanged"), 7);
    assert.deepEqual(await nvim.messages(), []);
  });
});
