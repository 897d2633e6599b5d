import assert from "node:assert/strict";
import { eventually } from "../support/poll";
import { kill } from "../support/processes";
import { soak, type Operations, type User, type Writer } from "../support/soak";
import type { World } from "../support/world";

/** Plays the user, who alone closes dialogs, and always says no. */
function userOf(world: World, { accepted, send }: Writer): User {
  const { nvim, terminal } = world;

  async function closeDialog() {
    const screen = (await nvim.codex("is_running()"))[0] ? await terminal.screen() : "";
    const key = /Would you like to run/.test(screen)
      ? "n"
      : /Select Model/.test(screen) && "\x1b[27u";
    if (key) await terminal.type(key).catch(() => {});
  }

  const drain = () =>
    eventually(async () => {
      await closeDialog();
      // A host that has given up starts again on the next command.
      if (!(await world.hostPid())) await nvim.codex("follow()");
      assert.equal(await world.unsettled(), 0);
    });

  /** Submits what is in the composer, and waits until the model has all of it. */
  async function flush() {
    await send(1, true);
    await eventually(async () => {
      await drain();
      const token = accepted.at(-1);
      if (world.model.prompts.join().includes(token)) {
        // The model can have a message before the terminal has heard that it went.
        return assert.doesNotMatch(await terminal.screen(), /esc to interrupt/);
      }
      if (JSON.stringify(await world.queue()).includes(token)) await send(1, true);
      // An interrupted turn puts the messages that waited for it back into the composer.
      else await nvim.codex("submit_input()");
      await drain();
      assert.fail(`${token} is nowhere`);
    });
  }

  const operations: Operations = {
    toggle: [4, () => nvim.command("Codex")],
    picker: [1, () => nvim.command("CodexModel")],
    closeDialog: [3, closeDialog],
    drain: [4, drain],
    // A submitted message that waits inside Codex is out of our hands, so those go through first.
    killTerminal: [
      1,
      async (size) => {
        await flush();
        const pid = await terminal.pid();
        await send(size, false);
        if (size % 2) await drain();
        kill(-pid, "SIGSTOP");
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
  return { operations, flush };
}

describe("the terminal's soak", () => soak("terminal", userOf));
