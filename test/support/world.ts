import assert from "node:assert/strict";
import { checkpointSince } from "./checkpoints";
import { askToRun, held, say, type Reply } from "./model";
import { startNeovim, type Neovim, type NeovimOptions } from "./neovim";
import { becomes, comesToMatch, eventually } from "./poll";
import { kill } from "./processes";
import { createSandbox, type Sandbox, type SandboxOptions } from "./sandbox";

/** The newest Codex terminal, as its user sees it and types into it. */
function terminalOf(nvim: Neovim) {
  const screen = (): Promise<string> => nvim.get("T.text(T.terminal())");
  const shows = (pattern: RegExp) => comesToMatch(screen, pattern);
  const type = (bytes: string) =>
    nvim.lua("vim.api.nvim_chan_send(vim.bo[T.terminal()].channel, ...)", bytes);
  return {
    screen,
    shows,
    type,
    paste: (text: string) => type(`\x1b[200~${text}\x1b[201~`),
    /**
     * Answers a dialog with `key`. Codex ignores a key that comes just as its dialog opens, so the
     * key is pressed until the dialog closes. Do not use Esc: an early Esc makes Codex ignore the
     * next ones too. The first press waits as a user would, since a key in the first instant of a
     * start-up dialog can make Codex exit.
     */
    async answer(key: string, dialog = /Would you like to run/) {
      await shows(dialog);
      let pressAt = performance.now() + 200;
      await eventually(async () => {
        if (!dialog.test(await screen())) return;
        if (performance.now() > pressAt) {
          pressAt = performance.now() + 2000;
          await type(key);
        }
        assert.fail("The dialog is still open.");
      });
    },
    /** Waits until the spinner has turned for longer than it does whenever Codex starts. */
    async spins() {
      const frames = new Set<string>();
      await eventually(async () => {
        frames.add(await nvim.get("vim.b[T.terminal()].term_title"));
        assert.ok(frames.size > 8);
      });
    },
    pid: (): Promise<number> => nvim.get("vim.b[T.terminal()].terminal_job_pid"),
    async open() {
      await nvim.codex("open(false)");
      await shows(/default ·/);
    },
  };
}

/** Real Neovim with the plugin, in a project, with real Codex on PATH and a scripted model. */
export const startWorld = async (options: SandboxOptions & NeovimOptions = {}) =>
  joinWorld(await createSandbox(options), options);

/** One more Neovim in a sandbox. */
export async function joinWorld(sandbox: Sandbox, options: NeovimOptions = {}) {
  const nvim = await startNeovim(sandbox, options);
  const terminal = terminalOf(nvim);
  const { model } = sandbox;
  const hostPid = () => nvim.get('require("codex.host").pid()');
  const unsettled = () =>
    nvim.get(
      '#vim.tbl_filter(function(e) return not e.kept end, require("codex.host.pending").list())',
    );
  const submit = (text: string) => nvim.codex("send(..., { submit = true })", text);
  /** The data of each `User Codex<name>` so far. */
  const events = async (name: string) =>
    (await nvim.get("T.events"))
      .filter((event) => event.name === `Codex${name}`)
      .map((event) => event.data);
  const eventCount = async (name: string) => (await events(name)).length;

  /**
   * Starts a turn. A real model takes a second to answer, but the scripted one would outrun the
   * plugin. So its first reply waits until Neovim has seen the turn start and, if that reply calls
   * a tool, until the turn's checkpoint is stored.
   */
  async function startTurn(
    start: () => Promise<unknown>,
    ...[first = say("Done."), ...rest]: Reply[]
  ) {
    const started = await eventCount("TurnStart");
    const since = Date.now();
    const { hold, release } = held();
    model.script({ ...first, after: hold }, ...rest);
    await start();
    await becomes(() => eventCount("TurnStart"), started + 1);
    // Off the link, the spinner at Codex's start looks like a turn, and a turn right after it
    // reuses that checkpoint.
    const isLinked = (await events("TurnStart")).at(-1).thread_id !== undefined;
    if (first.items) await checkpointSince(nvim, isLinked ? since : 0);
    release();
  }

  async function playTurn(start: () => Promise<unknown>, ...replies: Reply[]) {
    const ended = await eventCount("TurnEnd");
    await startTurn(start, ...replies);
    await becomes(() => eventCount("TurnEnd"), ended + 1);
  }

  return {
    ...sandbox,
    sandbox,
    nvim,
    terminal,
    hostPid,
    submit,
    unsettled,
    events,
    eventCount,
    startTurn,
    playTurn,
    modelGets: (...prompts: string[]) => becomes(() => model.prompts, prompts),
    /** What :CodexQueue lists. */
    queue: (): Promise<{ text: string; kept?: string }[]> =>
      nvim.get(`vim.tbl_map(function(entry)
        return { text = entry.text, kept = entry.kept }
      end, require("codex.commands.queue_picker").texts())`),
    /** Waits until the host has dealt with every request so far. */
    settled: () => becomes(unsettled, 0),
    chat: {
      text: (): Promise<string> => nvim.get("T.chat()"),
      shows: (pattern: RegExp) => comesToMatch(() => nvim.get("T.chat()"), pattern),
      /**
       * Waits until Codex has taken every message so far. The chat works in order, so the status
       * that this asks for shows only then.
       */
      async caughtUp() {
        await nvim.command("CodexStatus");
        await comesToMatch(() => nvim.get("T.chat()"), /^Model /m);
      },
      input: (): Promise<string> => nvim.get("T.text(T.buffers('codex_input')[1])"),
      footer: (): Promise<string> =>
        nvim.get(`vim.api.nvim_eval_statusline(vim.wo[vim.fn.bufwinid(T.buffers('codex_input')[1])].winbar,
          { winid = vim.fn.bufwinid(T.buffers('codex_input')[1]), maxwidth = 200 }).str`),
    },
    quickfix: (): Promise<string[]> =>
      nvim.get(`vim.tbl_map(function(entry)
        local name = entry.bufnr > 0 and vim.fs.basename(vim.fn.bufname(entry.bufnr)) or ""
        return name .. ":" .. entry.lnum .. " " .. entry.text
      end, vim.fn.getqflist())`),
    status: async () => (await nvim.codex("status()"))[0],
    /** Runs a turn through the terminal, until Neovim has seen it end. */
    turn: (...replies: Reply[]) => playTurn(() => submit("go"), ...replies),
    /** Starts a turn that stops at the approval of `touch approved`. */
    async raiseApproval() {
      model.script(askToRun("touch approved"));
      await submit("run it");
      await terminal.shows(/Would you like to run/);
    },
    async quit() {
      await nvim.keys("<C-\\><C-n>:qa<CR>");
      await becomes(() => nvim.child.exitCode, 0);
    },
    async killHost() {
      const pid = await eventually(async () => (await hostPid()) ?? assert.fail("no host"));
      kill(pid);
      await eventually(async () => assert.notEqual(await hostPid(), pid));
    },
  };
}

export type World = Awaited<ReturnType<typeof joinWorld>>;
