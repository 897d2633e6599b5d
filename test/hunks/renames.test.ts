import assert from "node:assert/strict";
import { hasHunks, hasNotes } from "../support/hunks";
import { applyPatch, run } from "../support/model";
import { becomes } from "../support/poll";
import { NEVER_ASK } from "../support/sandbox";
import { joinWorld, startWorld, type World } from "../support/world";

const LINES = [1, 2, 3, 4, 5, 6, 7, 8, 9].map((number) => `line ${number}\n`).join("");
const EDITED = LINES.replace("2", "2!").replace("8", "8!");
const edit = (name: string) =>
  `sed 's/[28]$/&!/' ${name} > edited; cat edited > ${name}; rm edited`;

async function started(files: Record<string, string> = { a: LINES }) {
  const world = await startWorld({ toml: NEVER_ASK, files });
  world.project.git("add", ".");
  world.project.git("commit", "-qm", "first");
  return world;
}

/** Codex renames `a`, which is open, to `b`, and changes two of its lines. */
async function afterRename() {
  const world = await started();
  await world.nvim.command("edit a");
  await world.turn(run(`mv a b; ${edit("b")}`));
  await isPending(world);
  await becomes(() => bufferName(world), "b");
  return world;
}

async function isPending(world: World) {
  await hasHunks(world, "b:2 change", "b:8 change");
  await hasNotes(world, { b: "renamed from a" });
}

async function does(world: World, command: string) {
  await world.nvim.command(command);
  await world.settled();
}

const bufferName = ({ nvim }: World) => nvim.get("vim.fn.expand('%:t')");

function filesIn({ project }: World, ...names: string[]) {
  const present = names.filter((name) => project.has(name));
  return Object.fromEntries(present.map((name) => [name, project.read(name)]));
}

describe("a renamed file", () => {
  it("gets its old name back with its last hunk, and its new one with a redo", async () => {
    const world = await afterRename();
    await does(world, "2CodexRevert");
    assert.deepEqual(filesIn(world, "a", "b"), { b: LINES.replace("8", "8!") });
    await does(world, "8CodexRevert");
    assert.deepEqual(filesIn(world, "a", "b"), { a: LINES });
    await world.nvim.says(/Reverted 1 file\. Moved b to a\./);
    await becomes(() => bufferName(world), "a");
    await hasHunks(world);
    await does(world, "CodexRedo");
    await does(world, "CodexRedo");
    assert.deepEqual(filesIn(world, "a", "b"), { b: EDITED });
    await isPending(world);
    assert.equal(await bufferName(world), "b");
    assert.doesNotMatch((await world.nvim.messages()).join("\n"), /was deleted/);
  });

  it("has its new name for good once a hunk is kept", async () => {
    const world = await afterRename();
    await does(world, "2CodexKeep");
    await does(world, "CodexUndo");
    assert.deepEqual(filesIn(world, "a", "b"), { a: LINES });
    await does(world, "CodexRedo");
    await hasHunks(world, "b:8 change");
    await does(world, "CodexRevert!");
    assert.deepEqual(filesIn(world, "a", "b"), { b: LINES.replace("2", "2!") });
  });

  it("is still one after an undo and a redo, a stash and a restart", async () => {
    const world = await afterRename();
    await does(world, "CodexUndo");
    await hasHunks(world);
    assert.equal(await bufferName(world), "a");
    await does(world, "CodexRedo");
    await isPending(world);
    await world.nvim.command("bwipeout");
    world.project.git("stash", "-qu");
    await hasHunks(world);
    world.project.git("stash", "pop", "-q");
    await isPending(world);
    world.nvim.child.kill("SIGKILL");
    const next = await joinWorld(world.sandbox);
    await next.nvim.command("edit b");
    await isPending(next);
    await does(next, "CodexRevert!");
    assert.deepEqual(filesIn(next, "a", "b"), { a: LINES });
  });

  it("is one file in :CodexChanges", async () => {
    const world = await afterRename();
    await does(world, "CodexChanges!");
    const entries: { text: string }[] = await world.nvim.get("vim.fn.getqflist()");
    assert.match(entries[0]?.text ?? "", /moved from a/);
    assert.equal(entries.length, 3);
  });

  it("is one after a patch's move", async () => {
    const world = await started();
    const patch = ["*** Update File: a", "*** Move to: new/b", "@@", "-line 2", "+two"];
    await world.turn(applyPatch(...patch));
    await hasHunks(world, "new/b:2 change");
    await does(world, "CodexRevert!");
    assert.deepEqual(filesIn(world, "a", "new"), { a: LINES });
  });

  it("has only its lines left once the rename is committed", async () => {
    const world = await started();
    await world.turn(run(`mv a b; ${edit("b")}`));
    await isPending(world);
    world.project.write("b", LINES);
    world.project.git("add", "-A");
    world.project.write("b", EDITED);
    world.project.git("commit", "-qm", "rename");
    await hasNotes(world, {});
    await hasHunks(world, "b:2 change", "b:8 change");
    await does(world, "CodexRevert!");
    assert.deepEqual(filesIn(world, "a", "b"), { b: LINES });
  });

  it("with no changed line is one hunk, whose revert takes the user's edits along", async () => {
    const world = await started();
    await world.turn(run("mv a b"));
    await hasHunks(world, "b:1 change");
    await does(world, "edit b | call append(0, 'mine')");
    await does(world, "CodexRevert");
    await world.nvim.says(/b still has its new name, since it has unsaved edits/);
    await does(world, "write");
    await hasHunks(world, "b:1 change");
    await does(world, "CodexRevert");
    assert.deepEqual(filesIn(world, "a", "b"), { a: `mine\n${LINES}` });
    await hasHunks(world);
  });

  it("with no changed line goes with a commit", async () => {
    const world = await started();
    await world.turn(run("git mv a b"));
    await hasNotes(world, { b: "renamed from a" });
    world.project.git("commit", "-qm", "rename");
    await hasHunks(world);
  });

  it("is left under its old name alone if a stash has put that back", async () => {
    const world = await afterRename();
    world.project.git("stash", "-q");
    await does(world, "CodexRevert!");
    assert.deepEqual(filesIn(world, "a", "b"), { a: LINES });
    await hasHunks(world);
  });

  it("never replaces a file that has taken its old name", async () => {
    const world = await afterRename();
    world.project.write("a", "mine\n");
    await does(world, "CodexRevert!");
    await world.nvim.says(/b still has its new name, since a exists/);
    assert.deepEqual(filesIn(world, "a", "b"), { a: "mine\n", b: LINES });
    await hasHunks(world, "b:1 change");
    await hasNotes(world, { b: "renamed from a" });
  });

  it("goes back to its first name over several turns", async () => {
    const world = await started({ a: LINES, other: "other\n" });
    await world.turn(run(edit("a")));
    await world.turn(run("mv a between"));
    await world.turn(run("mv between b"));
    await isPending(world);
    await world.killHost();
    await world.settled();
    await does(world, "CodexUndo");
    await hasNotes(world, { between: "renamed from a" });
    await does(world, "CodexRedo");
    await isPending(world);
    await world.turn(run("mv other a"));
    await hasNotes(world, { a: "renamed from other", b: "renamed from a" });
    await does(world, "CodexRevert!");
    assert.deepEqual(filesIn(world, "a", "b", "between", "other"), { a: LINES, other: "other\n" });
    await hasHunks(world);
  });

  it("comes back under its old name if a later turn deleted it", async () => {
    const world = await started();
    await world.turn(run("mv a b"));
    await world.turn(run("rm b"));
    await hasHunks(world, "b:1 delete");
    await does(world, "CodexRevert!");
    assert.deepEqual(filesIn(world, "a", "b"), { a: LINES });
  });

  it("is only new if Codex made it, and no hunk if Codex moved it back", async () => {
    const world = await started();
    await world.turn(run("echo made > x; mv a b"));
    await world.turn(run("mv x y; mv b a"));
    await hasHunks(world, "y:1 add");
    await hasNotes(world, { y: "new" });
  });

  it("in a moved folder goes back, and the new folder goes with the last of them", async () => {
    const files = { "old/é f": LINES, "old/in/binary": "a\0b", "old/in/empty": "" };
    const world = await started(files);
    await world.turn(run("mv old new"));
    await hasNotes(world, {
      "new/é f": "renamed from old/é f",
      "new/in/binary": "renamed from old/in/binary, binary",
      "new/in/empty": "renamed from old/in/empty",
    });
    await does(world, "CodexRevert!");
    assert.deepEqual(filesIn(world, "new", ...Object.keys(files)), files);
    await does(world, "CodexRedo");
    assert.deepEqual(filesIn(world, "old", "new/é f"), { "new/é f": LINES });
    await does(world, "CodexRevert!");
    assert.equal(world.project.has("new"), false);
  });
});
