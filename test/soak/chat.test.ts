import assert from "node:assert/strict";
import { eventually } from "../support/poll";
import { kill } from "../support/processes";
import { soak, type Operations, type User, type Writer } from "../support/soak";
import type { World } from "../support/world";

/** Plays a user who always says no, and who takes out of the input what comes back into it. */
async function userOf(world: World, { send }: Writer): Promise<User> {
  const { nvim } = world;
  await nvim.lua(`T.returned = {}
    require("codex.chat").give_back = function(_, text) table.insert(T.returned, text) end`);

  async function reject() {
    if ((await world.status()).approvals > 0) await nvim.command("CodexReject");
  }

  const drain = () =>
    eventually(async () => {
      await reject();
      // A host that has given up starts again on the next command.
      if (!(await world.hostPid())) await nvim.codex("follow()");
      assert.equal(await world.unsettled(), 0);
    });

  /** A stopped turn leaves its message in the thread, where the model sees it with the next one. */
  const flush = () =>
    eventually(async () => {
      await drain();
      const before = world.model.requests.length;
      await send(1, true);
      await drain();
      await eventually(async () => {
        await reject();
        assert.equal((await world.status()).state, "idle");
      });
      assert.ok(world.model.requests.length > before);
    });

  const operations: Operations = {
    toggle: [4, () => nvim.command("CodexChat")],
    wipe: [1, () => nvim.lua("vim.tbl_map(vim.cmd.bwipeout, T.buffers('codex_input'))")],
    reject: [3, reject],
    interrupt: [1, () => nvim.command("CodexInterrupt")],
    drain: [6, drain],
    killServer: [1, () => world.processes(/app-server/).forEach(({ pid }) => kill(pid))],
  };
  return { operations, flush, returned: () => nvim.get("T.returned") };
}

describe("the chat's soak", () => soak("chat", userOf));
