/* eslint-disable no-control-regex -- the tests read escape sequences */
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { askToRun, say } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { ASK_FIRST, createSandbox, needsSharedServer, type Sandbox } from "../support/sandbox";
import { startTui, type Tui } from "../support/tui";
import { startWorld, type World } from "../support/world";
import { runTask, startProject } from "../tasks/support";

const NOTIFICATION = /(?<=\x1b\])(?:9|777);(?!4;)[^\x07]*/g;
const notifications = async (tui: Tui) => (await tui.output()).match(NOTIFICATION) ?? [];
/** A BEL that ends an escape sequence does not ring. */
const bells = async (tui: Tui) =>
  (await tui.output()).replace(/\x1b\][^\x07\x1b]*(\x07|\x1b\\)/g, "").split("\x07").length - 1;

async function chatTurn(tui: Tui) {
  const ends = () =>
    tui.get("#vim.tbl_filter(function(each) return each.name == 'CodexTurnEnd' end, T.events)");
  const before = await ends();
  await tui.lua("vim.cmd('CodexChat go')");
  await becomes(ends, before + 1);
}

async function loseFocus(tui: Tui) {
  await tui.type("\x1b[O");
  await becomes(() => tui.get("require('codex.status.focus').has_focus"), false);
}

describe("calling the user through their terminal", () => {
  before(needsSharedServer);

  it("rings and notifies once for a request and once for the end, and only while away", async () => {
    const sandbox = await createSandbox({ toml: ASK_FIRST });
    const tui = await startTui(sandbox);
    await chatTurn(tui);
    await loseFocus(tui);
    sandbox.model.script(askToRun("touch approved"));
    await tui.lua("vim.cmd('CodexChat again')");
    await becomes(() => tui.get("require('codex').status().approvals"), 1);
    await tui.lua("vim.cmd('CodexAccept')");
    await becomes(
      () => notifications(tui),
      [
        "777;notify;Codex: project;Codex needs you. Run this command?",
        "777;notify;Codex: project;Codex has finished.",
      ],
    );
    assert.equal(await bells(tui), 2);
  });

  it("lets no name or error end the escape sequence", async () => {
    const sandbox = await createSandbox();
    const project = sandbox.addProject("a;b\u009c\u009d");
    const tui = await startTui({ ...sandbox, project });
    await loseFocus(tui);
    const message = `no\x07\x1b]2;title\x1b\\\r\n${"é".repeat(5000)}`;
    sandbox.model.script({ failure: { status: 403, body: { error: { message } } } });
    await chatTurn(tui);
    await becomes(async () => (await notifications(tui)).length, 1);
    assert.match(
      (await notifications(tui))[0],
      /^777;notify;Codex: a,b<U\+009C><U\+009D>;Codex failed: [^;]*no␇␛\]2,title␛\\ é{1,120}…$/,
    );
  });

  for (const [terminal, env, expected] of [
    [
      "iTerm2 over ssh",
      { LC_TERMINAL: "iTerm2" },
      /\x1b\]9;Codex: project: Codex has finished.\x07/,
    ],
    [
      "a tmux on the other side of ssh",
      { TERM: "tmux-256color" },
      /\x1bPtmux;\x1b\x1b\]777;notify;Codex: project;Codex has finished.\x07\x1b\\/,
    ],
  ] as const) {
    it(`uses the sequence for ${terminal}`, async () => {
      const tui = await startTui(await createSandbox(), { env });
      await loseFocus(tui);
      await chatTurn(tui);
      await comesToMatch(tui.output, expected);
    });
  }

  describe("in tmux with its default options", () => {
    before(function () {
      if (spawnSync("tmux", ["-V"]).error) this.skip();
    });

    async function startInTmux(sandbox: Sandbox) {
      const server = ["-u", "-f", "/dev/null", "-S", join(sandbox.home, "tmux.sock")];
      const tui = await startTui(sandbox, { launcher: ["tmux", ...server, "new-session"] });
      const tmux = (...args: string[]) =>
        execFileSync("tmux", [...server, ...args], { env: sandbox.env, encoding: "utf8" });
      return { tui, tmux };
    }

    it("calls in another window and in another session, but not in Neovim's pane", async () => {
      const { tui, tmux } = await startInTmux(await createSandbox());
      const finished = "777;notify;Codex: project;Codex has finished.";
      await chatTurn(tui);
      tmux("new-window");
      await chatTurn(tui);
      await becomes(() => notifications(tui), [finished]);
      await becomes(() => tmux("list-windows", "-F", "#{window_bell_flag}"), "1\n0\n");
      await becomes(() => bells(tui), 1);

      tmux("new-session", "-d", "-s", "other");
      tmux("switch-client", "-t", "other");
      await chatTurn(tui);
      await becomes(() => notifications(tui), [finished, finished]);
      await becomes(() => bells(tui), 2);
    });
  });
});

describe("the option `notify`", () => {
  before(needsSharedServer);

  const RECORD = "notify = function(event) table.insert(T.results, event) end";
  const calls = async ({ nvim }: World) =>
    (await nvim.get("T.results")).map(({ kind, name }) => `${kind}: ${name}`);
  const leave = ({ nvim }: World) => nvim.command("doautocmd FocusLost");

  it("turns the bell and the notification off", async () => {
    const sandbox = await createSandbox();
    const tui = await startTui(sandbox);
    await loseFocus(tui);
    await tui.lua("require('codex').setup({ notify = false })");
    await chatTurn(tui);
    await tui.lua("require('codex').setup({})");
    sandbox.model.script({ failure: { status: 400, body: {} } });
    await chatTurn(tui);
    await comesToMatch(async () => (await notifications(tui)).join("\n"), /^.*Codex failed.*$/);
    assert.equal(await bells(tui), 1);
  });

  it("gets a request only once, though the host restarts", async () => {
    const world = await startWorld({ toml: ASK_FIRST, setup: `{ ${RECORD} }` });
    await world.terminal.open();
    await leave(world);
    await world.raiseApproval();
    await becomes(() => world.eventCount("ApprovalRequested"), 1);
    await world.killHost();
    await becomes(() => world.eventCount("ApprovalRequested"), 2);
    await world.nvim.command("CodexInterrupt");
    await becomes(
      async () => (await world.nvim.get("T.results")).map(({ kind }) => kind),
      ["request", "interrupted"],
    );
  });

  it("gets the request and the end of a terminal that is off the link", async () => {
    const setup = `{ ${RECORD}, app_server = { mode = "off" } }`;
    const world = await startWorld({ toml: ASK_FIRST, setup });
    await world.terminal.open();
    await becomes(async () => (await world.status()).state, "idle");
    await leave(world);
    await world.raiseApproval();
    await becomes(() => calls(world), ["request: project"]);
    await world.terminal.answer("y");
    await becomes(() => calls(world), ["request: project", "completed: project"]);
  });

  it("gets the end of a task once, with the task's name", async () => {
    const world = await startProject({ setup: `{ ${RECORD} }` });
    await leave(world);
    await runTask(world, "tidy", say("Done."));
    assert.deepEqual(await calls(world), ["completed: tidy (project)"]);
  });

  it("gets the failure of a task's set-up script", async () => {
    const files = { ".codex/environments/environment.toml": '[setup]\nscript = "exit 3"\n' };
    const world = await startProject({ files, setup: `{ ${RECORD} }` });
    await world.nvim.command("CodexTask job");
    await becomes(async () => (await world.status()).approvals, 1);
    await leave(world);
    await world.nvim.command("CodexAccept");
    await becomes(() => calls(world), ["failed: project"]);
  });

  it("reports a function that fails", async () => {
    const world = await startWorld({ setup: "{ notify = function() error('oops') end }" });
    await leave(world);
    await world.nvim.command("CodexChat go");
    await world.nvim.says(/`notify` failed: .*oops/);
  });
});
