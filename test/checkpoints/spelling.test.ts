// These pass on any disk. They prove most where TMPDIR ignores case, as it does on macOS.
import assert from "node:assert/strict";
import { renameSync } from "node:fs";
import { OK } from "../../src/base/outcome";
import { command } from "../changes/support";
import { run } from "../support/model";
import { NEVER_ASK } from "../support/sandbox";
import { startWorld } from "../support/world";
import { createFolder, reasonOf, treeOf } from "./folder";

describe("a rename that changes only case", () => {
  it("is a change of a file or a folder, which goes back and comes again", async () => {
    const files = { "foo.ts": "1\n", "dir/a": "2\n", "dir/sub/b": "3\n", same: "4\n" };
    const { root, path, turn, undo, redo, summary } = createFolder(files);
    const before = treeOf(root);
    const difference = await turn(() => {
      renameSync(path("foo.ts"), path("Foo.ts"));
      renameSync(path("dir"), path("DIR"));
    });
    const after = treeOf(root);
    assert.equal(
      summary(difference).join(),
      "A DIR/a,A DIR/sub/b,A Foo.ts,D dir/a,D dir/sub/b,D foo.ts",
    );
    assert.deepEqual(await undo(difference), OK);
    assert.deepEqual(treeOf(root), before);
    assert.deepEqual(await redo(difference), OK);
    assert.deepEqual(treeOf(root), after);
    assert.deepEqual(summary(await turn(() => undefined)), []);
  });

  it("by the user keeps an undo from deleting the file under its old name", async () => {
    const { root, path, write, turn, undo } = createFolder();
    const difference = await turn(() => write("foo", "1\n"));
    renameSync(path("foo"), path("Foo"));
    assert.match(reasonOf(await undo(difference)), /^foo has changed since/);
    assert.deepEqual(Object.keys(treeOf(root)), ["Foo"]);
  });

  for (const back of ["CodexUndo", "CodexRevert!"]) {
    it(`is taken back by :${back}, also with the file open`, async () => {
      const files = { "foo.ts": "1\n", "open.ts": "2\n" };
      const world = await startWorld({ toml: NEVER_ASK, setup: "{ view = 'chat' }", files });
      const { root } = world.project;
      const before = treeOf(root);
      await world.nvim.command("edit open.ts");
      await world.turn(run("mv foo.ts x; mv x Foo.ts; mv open.ts x; mv x Open.ts"));
      const after = treeOf(root);
      assert.deepEqual(Object.keys(after).sort(), ["Foo.ts", "Open.ts"]);
      const message = await command(world, back);
      assert.deepEqual(treeOf(root), before, message);
      await command(world, "CodexRedo");
      assert.deepEqual(treeOf(root), after);
    });
  }
});
