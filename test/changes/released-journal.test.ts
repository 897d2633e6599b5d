// released-journal.json has three entries as a42c5f9 wrote them. In each turn, a command changes `a` from
// "old" to "new": in a terminal off the link, in a worktree, and in a turn that is still running.
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { OK } from "../../src/base/outcome";
import { entryOfFile, fileOfEntry } from "../../src/changes/entries";
import { createJournal } from "../../src/changes/journal";
import { Reversal } from "../../src/changes/reversal";
import { openStore } from "../../src/checkpoints/store";
import { createFolder, valueOf } from "../checkpoints/folder";
import { startWorld } from "../support/world";
import { command } from "./support";

const released = JSON.parse(readFileSync(join(__dirname, "released-journal.json"), "utf8"));
/** No system has a process of this number. */
const GONE = 2 ** 30;

/** Puts an entry in the journal of `root`, and its contents in the store of the workspace that it changed. */
async function install(kind: string, stateFolder: string, root: string, worktree = root) {
  const storeOf = async (folder: string) =>
    openStore({ folder, stateFolder, isEnabled: () => true });
  const store = await storeOf(worktree);
  for (const content of ["old\n", "new\n"])
    valueOf(await store.put(Buffer.from(content), 0o100644));
  const folder = join((await storeOf(root)).dataFolder, "journal");
  mkdirSync(folder, { recursive: true });
  const text = released[kind].text
    .replaceAll("$PROJECT", root)
    .replaceAll("$WORKTREE", worktree)
    .replace(/"editor":\d+/, `"editor":${GONE}`);
  writeFileSync(join(folder, released[kind].name), text);
  const journal = createJournal({ checkpoints: { storeOf }, neovim: () => ({ pid: process.pid }) });
  return { journal, store, folder };
}

describe("a journal entry of the last release", () => {
  for (const [kind, source, state] of [
    ["screen", "screen", "ended"],
    ["running", "link", "running"],
    ["worktree", "link", "recorded"],
  ]) {
    it(`opens as ${state} if it is of a ${kind} turn`, () => {
      const entry = entryOfFile(released[kind].text);
      assert.ok(entry.kind === "turn");
      assert.deepEqual([entry.source, entry.progress.state], [source, state]);
    });

    it(`loses nothing when it is saved again, if it is of a ${kind} turn`, () => {
      const old = JSON.parse(released[kind].text);
      const saved = JSON.parse(fileOfEntry(entryOfFile(released[kind].text)));
      assert.deepEqual(saved, {
        ...old,
        entry: { ...old.entry, hasRunCommands: true, ignored: [] },
      });
    });
  }

  it("is taken back by :CodexUndo", async () => {
    const world = await startWorld({
      setup: "{ app_server = { mode = 'off' } }",
      files: { a: "new\n" },
    });
    await install("screen", await world.nvim.get("vim.fn.stdpath('state')"), world.project.root);
    assert.match(await command(world, "CodexUndo"), /^Took back the turn: 1 file\./);
    assert.equal(world.project.read("a"), "old\n");
  });

  it("moves to the journal of the worktree that it changed, and can be taken back there", async () => {
    const { root, stateFolder } = createFolder();
    const worktree = createFolder({ a: "new\n" });
    const { journal, store, folder } = await install("worktree", stateFolder, root, worktree.root);
    assert.equal((await journal.all([worktree.root, root], "turn")).length, 1);
    assert.deepEqual(readdirSync(folder), []);

    const [turn] = await journal.all([worktree.root], "turn");
    const reversal = new Reversal(store, turn.folder);
    await reversal.takeBack(turn);
    assert.deepEqual(await store.apply(reversal.work().steps), OK);
    assert.equal(readFileSync(worktree.path("a"), "utf8"), "old\n");
  });
});
