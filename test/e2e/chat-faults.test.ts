import assert from "node:assert/strict";
import { startNeovim } from "../support/neovim";
import { askToRun } from "../support/model";
import { becomes } from "../support/poll";
import { kill } from "../support/processes";
import { ASK_FIRST, needsSharedServer } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const isAsking = ({ status }: World) => becomes(async () => (await status()).approvals, 1);

/** A message waits inside Codex for as long as the turn that it steers is held at an approval. */
async function steerHeldTurn() {
  const world = await startWorld({ toml: ASK_FIRST });
  world.model.script(askToRun("touch approved"));
  await world.nvim.command("CodexChat one");
  await isAsking(world);
  await world.nvim.command("CodexChat two");
  await world.chat.shows(/You \(waiting\)\ntwo/);
  await world.chat.caughtUp();
  return world;
}

describe("a chat message that waits inside Codex", () => {
  it("arrives once though the host dies", async function () {
    needsSharedServer.call(this);
    const world = await steerHeldTurn();
    await world.killHost();
    await world.chat.shows(/^(?![^]*Model)[^]*You \(waiting\)\ntwo/);
    await isAsking(world);
    await world.nvim.command("CodexAccept");
    await world.chat.shows(/You\ntwo\n\nCodex\nDone\.$/);
    await world.settled();
    assert.deepEqual([world.model.prompts, await world.chat.input()], [["one", "two"], ""]);
  });

  it("comes back if the host dies and the turn is then stopped", async function () {
    needsSharedServer.call(this);
    const world = await steerHeldTurn();
    await world.killHost();
    await world.chat.shows(/^(?![^]*Model)[^]*touch approved/);
    await world.nvim.command("CodexInterrupt");
    await becomes(world.chat.input, "two");
    await world.chat.shows(/^(?![^]*two)[^]*Interrupted$/);
  });

  it("comes back if the server dies", async () => {
    const world = await steerHeldTurn();
    for (const { pid } of world.processes(/app-server/)) kill(pid);
    await becomes(world.chat.input, "two");
    assert.equal(await world.unsettled(), 0);
  });

  it("is kept when Neovim quits", async () => {
    const world = await steerHeldTurn();
    await world.nvim.keys(":qa<CR>");
    await becomes(() => world.nvim.child.exitCode, 0);
    const next = await startNeovim(world.sandbox);
    assert.deepEqual(await next.get('require("codex.queue").texts()[1].text'), "two");
  });
});
