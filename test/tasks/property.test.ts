import fc from "fast-check";
import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { noWork, type Work } from "../../src/changes/entries";
import { Reversal } from "../../src/changes/reversal";
import { openStore } from "../../src/checkpoints/store";
import { mergeOf } from "../../src/tasks/merge";
import { ProjectTasks, type Task } from "../../src/tasks/project-tasks";
import { workOf } from "../../src/tasks/tree-work";
import { defer } from "../support/cleanup";
import { holds, SEED } from "../support/property";
import { needsSharedServer } from "../support/sandbox";
import { treeOf } from "../support/tree";
import { gitsMerge, randomWork, writeFiles, type Files } from "./random-work";
import { call, command, runTask, startProject } from "./support";

const RUNS = Number(process.env.LANDINGS ?? 40);

async function openProject() {
  const home = realpathSync(mkdtempSync(join(tmpdir(), "cx-")));
  const folder = join(home, "project");
  mkdirSync(folder);
  const store = openStore({ folder, stateFolder: join(home, "state"), isEnabled: () => true });
  defer(() => store.settled().then(() => rmSync(home, { recursive: true })));
  const project = new ProjectTasks(folder, join(home, "tasks"));
  project.records.makeFolders();
  await project.trees.prepare(join(folder, ".git"));
  const task = { project, record: { checkout: folder, marked: [] } } as Task;
  return { home, folder, store, task, trees: project.trees };
}

describe(`a landing of random work (seed ${SEED})`, () => {
  it("equals git's merge unless that conflicts, and can be taken back either way", async function () {
    this.timeout(60_000 + RUNS * 5000);
    const { home, folder, store, task, trees } = await openProject();
    const seen = { clean: 0, conflicting: 0 };
    async function snapshotOf(files: Files) {
      writeFiles(folder, files);
      await trees.forgetIndex("files");
      return (await trees.snapshot({ folder, index: "files" })).tree;
    }
    async function apply({ steps, madeFolders, removedFolders }: Work) {
      const applied = await store.apply(steps, { make: madeFolders, remove: removedFolders });
      assert.deepEqual(applied, { ok: true });
    }

    const property = fc.asyncProperty(randomWork, async (files) => {
      const merge = await mergeOf(task, {
        base: await snapshotOf(files.base),
        task: await snapshotOf(files.task),
        yours: await snapshotOf(files.yours),
      });
      const before = treeOf(folder);
      const expected = gitsMerge(home, files);
      assert.deepEqual([merge.conflicts.length === 0, merge.blocked], [expected !== undefined, []]);
      seen[expected ? "clean" : "conflicting"]++;

      const planned = await workOf([...merge.changes, ...merge.copies], { trees, store, folder });
      assert.ok(planned.ok, JSON.stringify(planned));
      const work = { ...noWork(folder), ...planned.value };
      await apply(work);
      if (expected) assert.deepEqual(treeOf(folder), expected);

      const reversal = new Reversal(store, folder);
      await reversal.takeBack(work);
      assert.deepEqual(reversal.conflicts, []);
      await apply(reversal.work());
      assert.deepEqual(treeOf(folder), before);
    });
    await holds(property, RUNS);
    assert.ok(seen.clean > 0 && seen.conflicting > 0, JSON.stringify(seen));
  });

  it("equals git's merge or changes nothing, from Neovim, and :CodexUndo takes it back", async function () {
    needsSharedServer.call(this);
    this.timeout(300_000);
    const world = await startProject();
    const { root } = world.project;
    for (const [at, files] of fc.sample(randomWork, { seed: SEED, numRuns: 5 }).entries()) {
      writeFiles(root, files.base);
      const task = await runTask(world, `job${at}`);
      writeFiles(task.folder, files.task);
      writeFiles(root, files.yours);
      const before = treeOf(root);
      const expected = gitsMerge(world.home, files);
      const outcome = await call(world, "land", task.id);
      assert.deepEqual(treeOf(root), expected ?? before, String(outcome));
      if (!expected) assert.match(outcome, /conflicts with your changes/);
      if (outcome === true) await command(world, "CodexUndo");
      assert.deepEqual(treeOf(root), before);
    }
  });
});
