import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { hasHunks } from "../support/hunks";
import { run } from "../support/model";
import { NEVER_ASK } from "../support/sandbox";
import { joinWorld, startWorld, type World } from "../support/world";

const LINES = "1\n2\n3\n4\n5\n6\n7\n8\n9\n";
const mark = (lines: string, name: string) => `sed -i.bak 's/^[${lines}]$/&!/' ${name}; rm *.bak`;

async function does(world: World, ...commands: string[]) {
  for (const command of commands) {
    await world.nvim.command(command);
    await world.settled();
  }
}

describe("the progress of a review", () => {
  it("outlasts an undo, a restart and a redo", async () => {
    const files = { a: LINES, committed: LINES, gone: "gone\n" };
    const world = await startWorld({ toml: NEVER_ASK, files });
    const { project } = world;
    project.git("add", ".");
    project.git("commit", "-qm", "first");
    await world.turn(run(`${mark("258", "a committed")}; rm gone; echo made > made`));
    project.git("commit", "-qm", "second", "committed");
    await does(world, "edit made", "CodexKeep", "edit a", "2CodexKeep", "5CodexRevert");
    await hasHunks(world, "a:8 change", "gone:1 delete");
    await does(world, "CodexUndo");
    assert.deepEqual([project.read("a"), project.has("made")], [LINES, false]);
    world.nvim.child.kill("SIGKILL");

    const next = await joinWorld(world.sandbox);
    await does(next, "CodexRedo");
    assert.equal(project.read("a"), LINES.replace(/[28]/g, "$&!"));
    await hasHunks(next, "a:8 change", "gone:1 delete");
    await does(next, "CodexUndo", "CodexRedo");
    await hasHunks(next, "a:8 change", "gone:1 delete");
  });

  it("includes what was kept and typed between the undo and the redo", async () => {
    const world = await startWorld({ toml: NEVER_ASK, files: { a: LINES } });
    await world.turn(run(mark("2", "a")));
    await world.turn(run(mark("58", "a")));
    await does(world, "edit a", "5CodexKeep", "CodexUndo");
    await hasHunks(world, "a:2 change");
    await does(world, "2CodexKeep", "call append(0, 'mine') | write", "CodexRedo");
    await hasHunks(world, "a:9 change");
  });
});

describe("a revert of a new file", () => {
  it("removes the folders that Codex made once they are empty, and none of the user's", async () => {
    const world = await startWorld({ toml: NEVER_ASK, files: { a: LINES } });
    const { project } = world;
    mkdirSync(project.path("mine"));
    await world.turn(
      run("mkdir -p mine/made/deep used; echo 1 > mine/made/deep/x; echo 2 > used/z"),
    );
    await world.turn(run("echo 3 > mine/made/y"));
    project.write("used/mine", "mine\n");
    await does(world, "edit mine/made/deep/x", "CodexRevert");
    assert.deepEqual([project.has("mine/made/deep"), project.has("mine/made/y")], [false, true]);
    await does(world, "CodexRevert!");
    const left = ["mine", "mine/made", "used/mine", "used/z"].filter((name) => project.has(name));
    assert.deepEqual(left, ["mine", "used/mine"]);
  });
});
