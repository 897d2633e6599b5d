import assert from "node:assert/strict";
import { mkdirSync, rmSync } from "node:fs";
import { becomes } from "../support/poll";
import { startWorld } from "../support/world";

describe("sessions", () => {
  it("keeps one through :cd, and gives another project its own", async () => {
    const { nvim, terminal, addProject, settled } = await startWorld({ files: { "sub/a": "" } });
    const other = addProject("other");
    await terminal.open();
    await nvim.command("cd sub");
    await nvim.codex("send('first project')");
    await terminal.shows(/first project/);
    await nvim.command(`tabnew | tcd ${other.root}`);
    assert.deepEqual(await nvim.codex("is_running()"), [false]);
    await nvim.codex("send('second project')");
    await terminal.shows(/second project[^]*~\/other/);
    await nvim.command("CodexClose | tabfirst");
    await settled();
    assert.deepEqual(await nvim.codex("is_running()"), [true]);
    assert.equal(await nvim.get("#T.buffers('codex_terminal')"), 1);
  });

  it("finds the root by resolver, LSP, git, marker and cwd, in that order", async () => {
    const { nvim, project, home } = await startWorld({
      files: { "pkg/go.mod": "", "pkg/x/a": "" },
    });
    const root = () => nvim.get('require("codex.project").root()');
    await nvim.command("edit pkg/x/a");
    await nvim.lua(
      `T.client = vim.lsp.start({ name = "test", root_dir = ..., cmd = function()
        return { notify = function() end, is_closing = function() end, terminate = function() end,
          request = function(_, _, reply) reply(nil, { capabilities = {} }) end }
      end })`,
      project.path("pkg/x"),
    );
    await becomes(root, project.path("pkg/x"));
    await nvim.lua(
      "local home = ...; require('codex').setup({ project = { root = function() return home end } })",
      home,
    );
    assert.equal(await root(), home);
    await nvim.lua("require('codex').setup(); vim.lsp.buf_detach_client(0, T.client)");
    assert.equal(await root(), project.root);
    rmSync(project.path(".git"), { recursive: true });
    assert.equal(await root(), project.path("pkg"));
    rmSync(project.path("pkg/go.mod"));
    assert.equal(await root(), project.root);
  });

  it("launches with the configured arguments, environment and folder", async () => {
    const { nvim, project, terminal } = await startWorld();
    mkdirSync(project.path("a b"));
    await nvim.codex(`setup({ launch = { cmd = "sh", args = { "-c", 'echo "$WORD in $PWD"; cat' },
      env = { WORD = "hello" }, cwd = "a b", auto_start = true } })`);
    await terminal.shows(/hello in .*project\/a b/);
    assert.deepEqual(await nvim.codex("is_focused()"), [false]);
  });

  it("names the remedy when Codex is missing, and keeps the text", async () => {
    const { nvim, submit, queue } = await startWorld({
      setup: "{ launch = { cmd = 'no-codex' } }",
    });
    await submit("precious");
    await nvim.says(/Cannot run "no-codex". Install Codex .* or set launch.cmd/);
    assert.equal((await queue())[0].text, "precious");
    assert.deepEqual(await nvim.windows(), [""]);
  });

  it("shows the output and exit code of a Codex that exits at once", async () => {
    const { nvim, terminal } = await startWorld({
      setup: "{ launch = { args = { '--nonsense' } }, terminal = { auto_close = true } }",
    });
    await nvim.command("Codex");
    await nvim.says(/exited with code 2[^]*unexpected argument '--nonsense'/);
    await terminal.shows(/unexpected argument/);
    assert.deepEqual(await nvim.codex("is_running()"), [false]);
  });

  it("closes the window on a clean exit with auto_close, and starts afresh", async () => {
    const { nvim, terminal, submit, modelGets } = await startWorld({
      setup: "{ terminal = { auto_close = true } }",
    });
    await terminal.open();
    await nvim.codex("send_command('/quit')");
    await becomes(nvim.windows, [""]);
    await submit("again");
    await modelGets("again");
    assert.deepEqual(await nvim.messages(), []);
  });
});

describe("inside the terminal", () => {
  /** Starts in Terminal mode, with text in Codex's draft. */
  async function inTerminal() {
    const world = await startWorld({ setup: "{ terminal = { keymaps = { close = '<F5>' } } }" });
    const { nvim, terminal } = world;
    await nvim.codex("send('scribble')");
    await terminal.shows(/scribble/);
    await nvim.command("CodexFocus");
    await becomes(() => nvim.get("{ vim.bo.buftype, vim.fn.mode() }"), ["terminal", "t"]);
    return world;
  }

  it("Alt-C clears the draft", async () => {
    const { nvim, terminal } = await inTerminal();
    await nvim.keys("<M-c>");
    await terminal.shows(/Ask Codex/);
  });

  it("Alt-H goes to the window on the left", async () => {
    const { nvim } = await inTerminal();
    await nvim.keys("<M-h>");
    await becomes(() => nvim.codex("is_focused()"), [false]);
  });

  it("unfocus() goes back to the user's code", async () => {
    const { nvim } = await inTerminal();
    assert.deepEqual(await nvim.codex("unfocus()"), [true]);
    assert.deepEqual(await nvim.codex("is_focused()"), [false]);
  });

  it("Ctrl-Q hides the window", async () => {
    const { nvim } = await inTerminal();
    await nvim.keys("<C-q>");
    await becomes(nvim.windows, [""]);
  });

  it("the key in keymaps.close ends Codex", async () => {
    const { nvim } = await inTerminal();
    await nvim.keys("<F5>");
    await becomes(() => nvim.codex("is_running()"), [false]);
  });
});
