import assert from "node:assert/strict";
import { realPlugin, startNeovim, type Neovim } from "../support/neovim";
import { becomes } from "../support/poll";
import { startWorld } from "../support/world";

const files = { a: "1\n2\n3\n4\n", b: "5\n6\n7\n8\n" };
// These tests are about windows, so any program serves as the terminal's.
const OFFLINE = `app_server = { mode = "off" }, launch = { cmd = "sh", args = { "-c", "cat" } }`;
const CARD = `lua require("codex.approvals").open({ id = "1", conversation = require("codex.project").conversation(), title = "Run?", lines = {}, choices = {} })`;
const CHANGES = `lua local function file(name)
    return { path = vim.fn.getcwd() .. "/" .. name, label = name, before = { "old " .. name }, after = vim.fn.readfile(name) }
  end
  require("codex.changes").show({ root = vim.fn.getcwd(), files = { file("a"), file("b") }, reverted = {}, entries = {
    { filename = "a", lnum = 1 }, { filename = "a", lnum = 4 }, { filename = "b", lnum = 2 } } }, { open = true })`;

/** The last part of the name of each window's buffer, in all tabs. */
const shown = (nvim: Neovim): Promise<string[]> =>
  nvim.get(`vim.iter(vim.api.nvim_list_wins()):map(function(win)
    return vim.api.nvim_win_get_config(win).focusable and T.purpose(vim.fn.winbufnr(win)) or nil
  end):totable()`);
const current = (nvim: Neovim) => nvim.get("T.purpose(vim.fn.bufnr())");
const size = (nvim: Neovim, name: string): Promise<number[]> =>
  nvim.get(
    `vim.api.nvim_buf_call(T.named(...), function()
      return { vim.api.nvim_win_get_width(0), vim.api.nvim_win_get_height(0) } end)`,
    name,
  );
const windowOptions = (nvim: Neovim) =>
  nvim.get(`vim.iter(vim.api.nvim_get_all_options_info()):fold({}, function(all, name, info)
    if info.scope == "win" and name ~= "scroll" then all[name] = vim.wo[name] end
    return all
  end)`);

const terminal = (provider: string, window: string) =>
  `terminal = { provider = "${provider}", window = "${window}" }`;

describe("our windows", () => {
  for (const [title, options, command, name, staying] of [
    ["the chat", "", "CodexChat", "prompt", ["chat", "prompt"]],
    ["the chat on top", "chat = { position = 'top' }", "CodexChat", "prompt", ["chat", "prompt"]],
    ["the chat below", "chat = { position = 'bottom' }", "CodexChat", "prompt", ["chat", "prompt"]],
    ["the floating chat", "chat = { position = 'float' }", "CodexChat", "prompt", []],
    ["the terminal", terminal("native", "vsplit"), "Codex", "terminal", ["terminal"]],
    ["the terminal below", terminal("native", "hsplit"), "Codex", "terminal", ["terminal"]],
    ["the floating terminal", terminal("native", "float"), "Codex", "terminal", []],
    ["snacks' terminal", terminal("snacks", "vsplit"), "Codex", "terminal", ["terminal"]],
    ["snacks' floating terminal", terminal("snacks", "float"), "Codex", "terminal", []],
    ["the prompt buffer", "", "CodexCompose", "compose", ["compose"]],
    ["the approval card", "", CARD, "approval", []],
    ["the diff tab", "", CHANGES, "after", ["after", "before", "files"]],
  ] as [string, string, string, string, string[]][]) {
    it(`hold focus and size, and pass files on to a code window: ${title}`, async function () {
      const plugins = options.includes("snacks") ? [realPlugin(this, "snacks.nvim")] : [];
      const { nvim } = await startWorld({ files, plugins, setup: `{ ${OFFLINE}, ${options} }` });
      await nvim.command("set number cursorline nowrap | edit a");
      const usersOptions = await windowOptions(nvim);
      await nvim.command(command);
      await becomes(() => current(nvim), name);
      if (name === "terminal") assert.equal(await nvim.get("vim.bo.filetype"), "codex_terminal");

      const before = await shown(nvim);
      await nvim.command("let tab = tabpagenr() | tabdo wincmd =");
      await nvim.command("execute 'tabnext' tab");
      assert.deepEqual([await current(nvim), await shown(nvim)], [name, before]);

      const isPanel = staying.length > 0 && name !== "after";
      const sizes = () => Promise.all(isPanel ? staying.map((each) => size(nvim, each)) : []);
      const ours = await nvim.get("vim.fn.win_getid()");
      const firstSizes = await sizes();
      const opens = async (file: string) => {
        await nvim.command(`call win_gotoid(${ours}) | edit +3 ${file}`);
        await becomes(async () => (await shown(nvim)).sort(), [file, ...staying].sort());
        assert.deepEqual([await current(nvim), await nvim.get("vim.fn.line('.')")], [file, 3]);
        assert.deepEqual(await windowOptions(nvim), usersOptions);
        await becomes(sizes, firstSizes);
      };
      await opens("b");
      if (!isPanel) return;
      for (const step of ["copen", "cclose", "botright copen", "cclose", "copen | cclose"]) {
        await nvim.command(step);
      }
      await becomes(sizes, firstSizes);
      await nvim.command("call win_gotoid(bufwinid('^b$')) | quit");
      await opens("a");
      assert.equal(await nvim.get("vim.o.cmdheight"), 1);
    });
  }

  it("give the chat's input the height that the user or its text asks for", async () => {
    const { nvim, chat } = await startWorld({ setup: `{ ${OFFLINE} }` });
    const height = async () => (await size(nvim, "prompt"))[1];
    await nvim.command("set splitkeep=screen | CodexChat");
    await chat.shows(/not ready/);
    await nvim.lua(`local function column(value) return vim.fn["repeat"]({ value }, 100) end
      require("codex.chat").edit(vim.b.codex_conversation, { { at = 0, remove = -1, columns = { column("x"), column(""), column(0) }, extras = {} } })`);
    await nvim.keys("1<CR>2<CR>3<CR>4<CR>5");
    await becomes(height, 6);
    const lastInView = "vim.fn.getwininfo(vim.fn.bufwinid(T.buffers('codex_chat')[1]))[1].botline";
    await becomes(() => nvim.get(lastInView), 100);
    await nvim.keys("<Esc>:resize 9<CR>ggdG");
    await becomes(() => nvim.get("vim.fn.line('$')"), 1);
    for (const step of ["copen", "cclose", "set lines=40"]) await nvim.command(step);
    await becomes(height, 9);
  });

  it("follow :cnext through the diffs of :CodexChanges", async () => {
    const { nvim } = await startWorld({ files });
    const place = () =>
      nvim.get(`{ vim.b.codex_label or "", vim.fn.line("."), vim.wo.diff,
        vim.fn.getbufoneline(vim.fn.winbufnr(vim.fn.winnr("h")), 1) }`);
    await nvim.command(CHANGES);
    await nvim.command("cnext");
    await becomes(place, ["after: a", 4, true, "old a"]);
    await nvim.command("cnext");
    await becomes(place, ["after: b", 2, true, "old b"]);
    await nvim.keys(":botright copen<CR>2G<CR>");
    await becomes(place, ["after: a", 4, true, "old a"]);
    assert.deepEqual(await shown(nvim), ["", "files", "before", "after", ""]);
    await nvim.command("edit b");
    await becomes(
      () => nvim.get("{ vim.fn.tabpagenr(), vim.fn.bufname(), vim.wo.diff }"),
      [1, "b", false],
    );
  });

  it("leave the user's file in Normal mode when a config starts Insert mode on TermOpen", async () => {
    const { nvim } = await startWorld({ files, setup: `{ ${OFFLINE} }` });
    await nvim.command("edit a | autocmd TermOpen * startinsert");
    await nvim.codex("open(false)");
    await becomes(() => shown(nvim), ["a", "terminal"]);
    await nvim.keys("j");
    await becomes(() => nvim.get("{ vim.fn.line('.'), vim.fn.mode() }"), [2, "n"]);
  });

  it("have names that a statusline can show, also in a second project", async () => {
    const { nvim } = await startWorld({
      files: { ...files, "sub/c": "" },
      setup: `{ ${OFFLINE}, project = { root = function(at) return at.cwd end } }`,
    });
    const names = () =>
      nvim.get(`vim.tbl_map(function(win)
        return vim.api.nvim_eval_statusline("%f", { winid = win }).str
      end, vim.api.nvim_tabpage_list_wins(0))`);
    await nvim.command("edit a | Codex");
    await becomes(names, ["a", "[Codex terminal]"]);
    await nvim.command("tabnew | tcd sub | edit c | Codex");
    await becomes(names, ["c", "[Codex terminal: sub]"]);
    await nvim.command(`tabfirst | ${CHANGES}`);
    await nvim.keys("]f");
    await becomes(() => nvim.get("vim.b.codex_label"), "after: b");
    assert.deepEqual((await names()).slice(0, 3), [
      "[Codex files]",
      "[Codex before]",
      "[Codex after]",
    ]);
    await nvim.command(CARD);
    assert.equal(await nvim.get("vim.fn.bufname()"), "[Codex approval]");
  });

  it("are left out of a restored session", async () => {
    const { nvim, sandbox } = await startWorld({ files, setup: `{ ${OFFLINE} }` });
    await nvim.command("edit a | Codex");
    await becomes(() => current(nvim), "terminal");
    for (const command of ["CodexChat", "CodexCompose", CHANGES]) await nvim.command(command);
    await nvim.command("mksession");
    const next = await startNeovim(sandbox, { setup: `{ ${OFFLINE} }` });
    for (const editor of [next, nvim]) {
      await editor.command("source Session.vim");
      await becomes(() => shown(editor), ["a"]);
      await editor.command("CodexChat");
      assert.deepEqual(await shown(editor), ["a", "chat", "prompt"]);
    }
    assert.deepEqual(await next.get("vim.fn.execute('ls! R')"), "");
    assert.deepEqual(await nvim.codex("is_running()"), [true]);
  });

  it("let :wqa through, and leave Codex running when the quit is called off", async () => {
    const { nvim, project } = await startWorld({ files, setup: `{ ${OFFLINE} }` });
    await nvim.codex("open(false)");
    await becomes(() => shown(nvim), ["", "terminal"]);
    await nvim.command("only | call setline(1, 'unnamed')");
    await nvim.keys(":wqa<CR>");
    await nvim.says(/E141/);
    assert.deepEqual(await nvim.codex("is_running()"), [true]);
    await nvim.command("bwipeout! | edit a");
    await nvim.keys("x:wqa<CR>");
    await becomes(() => nvim.child.exitCode, 0);
    assert.equal(project.read("a"), "\n2\n3\n4\n");
  });

  it("let :wqa through from the chat's input", async () => {
    const { nvim, project } = await startWorld({ files, setup: `{ ${OFFLINE} }` });
    await nvim.command("edit a | normal! x");
    await nvim.codex("open(false)");
    await becomes(() => shown(nvim), ["a", "terminal"]);
    await nvim.command("CodexChat");
    await becomes(() => nvim.get("vim.bo.filetype"), "codex_input");
    await nvim.keys("<C-\\><C-n>:wqa<CR>");
    await becomes(() => nvim.child.exitCode, 0);
    assert.equal(project.read("a"), "\n2\n3\n4\n");
  });
});
