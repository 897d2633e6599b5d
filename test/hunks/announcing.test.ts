import assert from "node:assert/strict";
import { hasHunks } from "../support/hunks";
import { held, run, say } from "../support/model";
import { becomes } from "../support/poll";
import { NEVER_ASK } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const SETUPS = { linked: "{}", "off the link": "{ app_server = { mode = 'off' } }" };

const endings = async ({ nvim }: World) =>
  (await nvim.messages()).filter((message) => /^Codex (changed|has finished)/.test(message));

describe("the end of a turn", () => {
  for (const [name, setup] of Object.entries(SETUPS)) {
    it(`in a terminal that is ${name} is one line on its changes, in view or not`, async () => {
      const world = await startWorld({ toml: NEVER_ASK, setup, files: { a: "a\n" } });
      const said = ["Codex changed 2 files. Review them with :CodexHunks."];
      await world.terminal.open();
      await world.turn(run("mv a b; echo new > c"));
      await becomes(() => endings(world), said);

      const { hold, release } = held();
      await world.startTurn(() => world.submit("again"), run("echo more >> c"), {
        ...say("Done."),
        after: hold,
      });
      await world.nvim.lua("vim.api.nvim_win_close(vim.fn.bufwinid(T.terminal()), true)");
      release();
      said.push("Codex changed 1 file. Review it with :CodexHunks.");
      await becomes(() => endings(world), said);
    });
  }

  it("in a chat that is in view has no such line", async () => {
    const world = await startWorld({ toml: NEVER_ASK });
    await world.playTurn(() => world.nvim.command("CodexChat go"), run("echo new > c"));
    await hasHunks(world, "c:1 add");
    await world.chat.caughtUp();
    assert.deepEqual(await endings(world), []);
  });
});
