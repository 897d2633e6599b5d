import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { NEVER_ASK } from "../support/sandbox";
import { joinWorld, startWorld } from "../support/world";
import { command, LINES, update } from "./support";

const options = { toml: NEVER_ASK, setup: "{ view = 'chat' }" };

/** A new Neovim on a thread whose two turns, which both patched `a`, are in no journal. */
async function afterUnrecordedTurns() {
  const first = await startWorld({ ...options, files: { a: LINES } });
  await first.turn(update("a", "-2", "+two"));
  await first.turn(update("a", "-two", "+TWO"));
  await first.quit();
  rmSync(join(first.home, ".local/state/nvim/codex-checkpoints"), { recursive: true });
  return joinWorld(first.sandbox, options);
}

describe("a turn that only the thread's history has", () => {
  it("is undone from its patches", async () => {
    const world = await afterUnrecordedTurns();
    assert.match(await command(world, "CodexUndo"), /^Took back the turn "go": 1 file\./);
    assert.equal(world.project.read("a"), LINES.replace("2", "two"));
  });

  it("is rewound together with the turns after it", async () => {
    const world = await afterUnrecordedTurns();
    assert.match(await command(world, "CodexRewind 2"), /^Rewound 2 turns and 1 file\./);
    assert.equal(world.project.read("a"), LINES);
  });

  it("is refused for as long as its patch does not fit", async () => {
    const world = await afterUnrecordedTurns();
    const { project } = world;
    const patched = project.read("a");
    project.write("a", "mine\n");
    assert.match(await command(world, "CodexUndo"), /patch to .*a \(edited since\) no longer fits/);
    assert.equal(project.read("a"), "mine\n");
    project.write("a", patched);
    assert.match(await command(world, "CodexUndo"), /^Took back the turn/);
  });
});
