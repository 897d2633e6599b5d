import assert from "node:assert/strict";
import { askToRun, held, say, textOf } from "../support/model";
import { becomes, eventually } from "../support/poll";
import { ASK_FIRST, needsSharedServer } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

/** The message and the stop race inside Codex, where about one in two would cross. */
const TRIES = 5;

/**
 * Steers the turn with `text`, and runs `command` as soon as the submit key has been pressed. On a
 * slow machine a dialog may come first, and the key then waits for `command`.
 */
const steerAndStop = ({ nvim }: World, text: string, command: string) =>
  nvim.lua(
    `local text, command = ...
    require("codex").send(text, { submit = true })
    vim.wait(2000, function()
      local entry = require("codex.host.pending").list()[1]
      return not entry or (entry.request.progress or {}).step == "key"
    end, 1)
    vim.cmd(command)`,
    text,
    command,
  );

/** Sends what Codex has put back in its draft, and gives how many messages have had `text`. */
async function timesSent(world: World, text: string): Promise<number> {
  const messages = () =>
    world.model.requests
      .at(-1)
      .input.filter(({ role }) => role === "user")
      .map(textOf);
  await world.settled();
  await becomes(async () => (await world.status()).state, "idle");
  const last = `last${world.model.requests.length}.`;
  await world.submit(last);
  await eventually(async () => assert.ok(messages().at(-1).endsWith(last)));
  await becomes(async () => (await world.status()).state, "idle");
  return messages().filter((message) => message.includes(text)).length;
}

describe("a message that is submitted just before its turn is stopped", () => {
  before(needsSharedServer);

  it("goes once after an interrupt", async () => {
    const world = await startWorld({ fallback: () => say("Done.") });
    for (let count = 0; count < TRIES; count++) {
      const asked = world.model.requests.length;
      world.model.script(held());
      await world.submit("work");
      await becomes(() => world.model.requests.length, asked + 1);
      await world.terminal.shows(/esc to interrupt/);
      await steerAndStop(world, `steer${count}.`, "CodexInterrupt");
      assert.equal(await timesSent(world, `steer${count}.`), 1);
    }
  });

  it("goes once after a refusal", async () => {
    const world = await startWorld({ toml: ASK_FIRST, fallback: () => say("Done.") });
    for (let count = 0; count < TRIES; count++) {
      world.model.script(askToRun("touch approved"));
      await world.submit("work");
      // Codex holds its dialog back for a second after the paste, and the composer takes a steer.
      await becomes(async () => (await world.status()).approvals, 1);
      await steerAndStop(world, `steer${count}.`, "CodexReject");
      assert.equal(await timesSent(world, `steer${count}.`), 1);
    }
  });
});
