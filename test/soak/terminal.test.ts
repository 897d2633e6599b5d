import assert from "node:assert/strict";
import { eventually } from "../support/poll";
import { kill, suspend } from "../support/processes";
import { soak } from "../support/soak";
import type { Operations, Stage, User } from "../support/soak-operations";

/** Plays the user, who alone closes dialogs, and always says no. */
function userOf({ world, texts, model }: Stage): User {
  const { accepted, send } = texts;
  let nextEscAt = 0;

  async function closeDialog() {
    const screen = (await world.nvim.codex("is_running()"))[0] ? await world.terminal.screen() : "";
    // A second Esc, sent just after a picker has closed, makes Codex browse its earlier prompts.
    const needsEsc = /Select Model|Browsing · /.test(screen) && performance.now() > nextEscAt;
    if (needsEsc) nextEscAt = performance.now() + 200;
    const key = /Would you like to run/.test(screen) ? "n" : needsEsc && "\x1b[27u";
    if (key) await world.terminal.type(key).catch(() => {});
  }

  /** The thread of a killed terminal lives on, and its approval is then on no screen. */
  async function refuse() {
    await closeDialog();
    if ((await world.status()).approvals > 0) await world.nvim.command("CodexReject");
  }

  const drain = () =>
    eventually(async () => {
      await closeDialog();
      // A host that has given up starts again on the next command.
      if (!(await world.hostPid())) await world.nvim.codex("open(false)");
      assert.equal(await world.unsettled(), 0);
    });

  /** Submits what is in the composer, and waits until the model has all of it. */
  async function flush() {
    await send(1, true);
    await eventually(async () => {
      model.goOn();
      await drain();
      const token = accepted.at(-1);
      if (texts.arrivals().includes(token)) {
        // The model can have a message before the terminal has heard that it went.
        return assert.doesNotMatch(await world.terminal.screen(), /esc to interrupt/);
      }
      if (JSON.stringify(await world.queue()).includes(token)) await send(1, true);
      // An interrupted turn puts the messages that waited for it back into the composer.
      else await world.nvim.codex("submit_input()");
      await drain();
      assert.fail(`${token} is nowhere`);
    });
  }

  /**
   * Leaves unsent text in Neovim, but no submitted message waiting inside Codex: the plugin cannot
   * recover those.
   */
  async function leaveUnsent(size: number, longTurn: () => Promise<unknown>) {
    await (size % 4 ? longTurn() : flush());
    await send(size, false);
    if (size % 4) return;
    await world.nvim.command("CodexModel");
    await world.terminal.shows(/Select Model/);
    await send(size, true);
  }

  const operations: Operations = {
    toggle: [8, () => world.nvim.command("Codex")],
    picker: [2, () => world.nvim.command("CodexModel")],
    closeDialog: [6, closeDialog],
    drain: [6, drain],
    // The plugin cannot recover a submitted message that waits inside Codex, so flush those first.
    killTerminal: [
      1,
      async (size) => {
        await flush();
        const pid = await world.terminal.pid();
        await send(size, false);
        if (size % 2) await drain();
        await suspend(-pid);
        await send(size, true);
        kill(-pid);
      },
    ],
    killServer: [
      1,
      async () => {
        await flush();
        for (const { pid } of world.processes(/app-server/)) kill(pid);
      },
    ],
  };
  return { operations, refuse, flush, leaveUnsent };
}

describe("the terminal's soak", () => soak("terminal", userOf));
