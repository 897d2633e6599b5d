// Codex's server gives every thread the name of the server's first client. docs/login.md says so.
import assert from "node:assert/strict";
import { becomes } from "../support/poll";
import { needsSharedServer } from "../support/sandbox";
import { joinWorld, startWorld, type World } from "../support/world";

const chatIn = (world: World) => world.playTurn(() => world.nvim.command("CodexChat hello"));

/** Runs a turn in a plain `codex`, which is in another project and has no link. */
async function usePlainCodex(world: World) {
  const sandbox = { ...world.sandbox, project: world.addProject("other") };
  const other = await joinWorld(sandbox, { setup: "{ app_server = { mode = 'off' } }" });
  const count = world.model.prompts.length;
  await other.submit("plain");
  await becomes(() => world.model.prompts.length, count + 1);
}

describe("the name that the user's other Codexes report", () => {
  before(needsSharedServer);

  it("stays Codex's own if our terminal starts the shared server", async () => {
    const world = await startWorld();
    await world.turn();
    await usePlainCodex(world);
    assert.deepEqual(world.model.originators, ["codex-tui", "codex-tui"]);
  });

  it("stays Codex's own if the chat has a private server", async () => {
    const world = await startWorld({ setup: "{ app_server = { mode = 'private' } }" });
    await chatIn(world);
    await usePlainCodex(world);
    assert.deepEqual(world.model.originators, ["codex_nvim", "codex-tui"]);
  });

  it("is ours if the chat starts the shared server, since we use no name of Codex's", async () => {
    const world = await startWorld();
    await chatIn(world);
    await usePlainCodex(world);
    assert.deepEqual(world.model.originators, ["codex_nvim", "codex_nvim"]);
  });
});
