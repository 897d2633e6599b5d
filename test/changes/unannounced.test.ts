import assert from "node:assert/strict";
import { run } from "../support/model";
import { needsSharedServer, NEVER_ASK } from "../support/sandbox";
import { startWorld } from "../support/world";
import { command } from "./support";

describe("a command that Codex's sandbox stops at once", () => {
  before(needsSharedServer);

  it("has what it wrote taken back or named, and never passed over", async () => {
    const toml = 'sandbox_mode = "workspace-write"\napproval_policy = "on-request"';
    const world = await startWorld({ toml, files: { "a.txt": "1\n" }, setup: "{ view = 'chat' }" });
    await world.turn(run("echo 2 >> a.txt; git add a.txt"));
    assert.match(world.model.toolOutputs[0], /index\.lock/);
    // On a busy machine the command lasts long enough for Codex to announce it.
    assert.match(await command(world, "CodexUndo"), /Changed a\.txt|a\.txt.*sandbox stopped/);
  });
});

describe("the chat's summary of an undone turn", () => {
  before(needsSharedServer);

  it("does not call a file that stays taken back", async () => {
    const files = { ".gitignore": "tmp/\n", "tmp/plan.md": "mine\n" };
    const world = await startWorld({ toml: NEVER_ASK, files, setup: "{ view = 'chat' }" });
    await world.turn(run("mv tmp/plan.md plan.md; echo 1 > made"));
    await command(world, "CodexUndo");
    await world.chat.shows(/Changed 2 files .*· undone, but for 1 file/);
  });
});
