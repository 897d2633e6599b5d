import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { hasHunks } from "../support/hunks";
import { run, runLater } from "../support/model";
import { becomes } from "../support/poll";
import { needsSharedServer } from "../support/sandbox";
import { treeOf } from "../support/tree";
import {
  call,
  choose,
  command,
  goOn,
  LINES,
  reaches,
  runTask,
  startProject,
  taskNamed,
  update,
} from "./support";

const files = { a: LINES, b: LINES, "dir/gone": "x\n", tool: "#!/bin/sh\n" };
const start = () => startProject({ files, setup: "{ view = 'chat' }" });
const FIVE = () => update("a", "-5", "+five");

async function conflicting() {
  const world = await start();
  const task = await runTask(world, "job", FIVE(), run("echo new >made"));
  await world.nvim.command("edit a | call setline(5, 'mine') | write");
  return { world, task };
}

describe("landing a task", () => {
  before(needsSharedServer);

  it("brings its bytes, modes, links, new and deleted files", async () => {
    const world = await start();
    const script = "rm -r dir; chmod +x tool; ln -s a link; mkdir new; printf '\\377\\0' >new/bin";
    const task = await runTask(world, "job", FIVE(), run(script));
    assert.equal(await call(world, "land", task.id), true);
    assert.deepEqual(treeOf(world.project.root), treeOf(task.folder));
    assert.equal((await taskNamed(world, "job")).state, "landed");
  });

  it("merges with what the user has saved since, and gives only its own part as hunks", async () => {
    const world = await start();
    const task = await runTask(world, "job", FIVE());
    await world.nvim.command("edit a | call setline(1, 'mine') | write");
    await call(world, "land", task.id);
    const merged = LINES.replace("1", "mine").replace("5", "five");
    assert.equal(world.project.read("a"), merged);
    await becomes(() => world.nvim.get("T.text(0)"), merged.trimEnd());
    assert.deepEqual(
      (await world.nvim.codex("hunks()"))[0].map(({ first }) => first),
      [5],
    );
  });

  it("gives a file that it renamed as one, whose buffer follows", async () => {
    const world = await start();
    const task = await runTask(world, "job", FIVE(), run("mv a renamed"));
    await world.nvim.command("edit a");
    await call(world, "land", task.id);
    await world.nvim.says(/^Landed job: 1 file\. Moved a to renamed\. :CodexUndo/m);
    await hasHunks(world, "renamed:5 change");
    assert.equal(await world.nvim.get("vim.fn.expand('%:t')"), "renamed");
    await world.nvim.command("5CodexRevert");
    await world.settled();
    assert.deepEqual([world.project.read("a"), world.project.has("renamed")], [LINES, false]);
  });

  it("brings what it has committed, and moves no branch of the user's", async () => {
    const world = await start();
    const refs = () => world.project.git("for-each-ref") + world.project.git("ls-files", "-s");
    const before = refs();
    const commit = "git -c user.name=t -c user.email=t@t.invalid commit -qam work";
    const task = await runTask(world, "job", FIVE(), run(commit));
    await call(world, "land", task.id);
    assert.deepEqual([world.project.read("a"), refs()], [LINES.replace("5", "five"), before]);
  });

  it("is taken back by :CodexUndo, and can then land again", async () => {
    const world = await start();
    const before = treeOf(world.project.root);
    const task = await runTask(world, "job", FIVE(), run("rm -r dir; mkdir new; echo 1 >new/f"));
    await command(world, "CodexLand");
    assert.match(await command(world, "CodexUndo"), /^Took back the landing of job: 3 files/);
    assert.deepEqual(treeOf(world.project.root), before);
    await reaches(world, "job", "done");
    assert.equal(await call(world, "land", task.id), true);
    assert.deepEqual(treeOf(world.project.root), treeOf(task.folder));
  });

  it("gives a buffer with unsaved edits the merge, and leaves it unsaved", async () => {
    const world = await start();
    const { nvim, project } = world;
    const task = await runTask(world, "job", FIVE());
    await nvim.command("edit a | call setline(1, 'typed')");
    assert.equal(await call(world, "land", task.id), true);
    const merged = LINES.replace("1", "typed").replace("5", "five");
    assert.deepEqual(await nvim.get("{ T.text(0), vim.bo.modified }"), [merged.trimEnd(), true]);
    assert.doesNotMatch(project.read("a"), /typed/);
    await nvim.command("write");
    assert.equal(project.read("a"), merged);
  });

  it("changes nothing if unsaved edits are in the way", async () => {
    const world = await start();
    const task = await runTask(world, "job", FIVE());
    await world.nvim.command("edit a | call setline(5, 'typed')");
    assert.match(await call(world, "land", task.id), /conflicts with your unsaved edits in a\.$/);
    assert.equal(world.project.read("a"), LINES);
  });

  it("brings only what is new the next time, and not what the user reverted", async () => {
    const world = await start();
    const task = await runTask(world, "job", FIVE());
    await call(world, "land", task.id);
    await command(world, "CodexRevert!");
    await goOn(world, "job", update("b", "-1", "+one"));
    assert.equal(await call(world, "land", task.id), true);
    assert.deepEqual(["a", "b"].map(world.project.read), [LINES, LINES.replace("1", "one")]);
  });

  it("is no part of a turn that runs in the user's folder meanwhile", async () => {
    const world = await start();
    const task = await runTask(world, "job", FIVE());
    const pause = runLater(world.home, "echo turn >b");
    await world.startTurn(() => world.submit("go"), pause);
    assert.equal(await call(world, "land", task.id), true);
    pause.release();
    await becomes(() => world.eventCount("TurnEnd"), 2);
    await command(world, "CodexRewind 1");
    assert.deepEqual(["a", "b"].map(world.project.read), [LINES.replace("5", "five"), LINES]);
  });

  it("never writes over an ignored file of the user's", async () => {
    const world = await start();
    world.project.write(".gitignore", ".env\n");
    world.project.write(".env", "secret\n");
    const task = await runTask(world, "job", run("rm .gitignore; echo theirs >.env"));
    assert.match(await call(world, "land", task.id), /adds \.env, where you have an ignored file/);
    assert.equal(world.project.read(".env"), "secret\n");
  });
});

describe("a task that conflicts", () => {
  before(needsSharedServer);

  it("lists the paths ahead, and follows the user's saves", async () => {
    const { world } = await conflicting();
    const conflicts = async () => (await taskNamed(world, "job")).conflicts;
    await becomes(conflicts, [world.project.path("a")]);
    await world.nvim.command("call setline(5, '5') | noautocmd write");
    await becomes(conflicts, []);
  });

  it("has a sign with its name on the user's lines", async () => {
    const { world } = await conflicting();
    const marks = `vim.tbl_map(function(mark) return { mark[2] + 1, mark[4].virt_text[1][1] } end,
      vim.api.nvim_buf_get_extmarks(0, vim.api.nvim_create_namespace("codex.tasks"), 0, -1, { details = true }))`;
    await becomes(() => world.nvim.get(marks), [[5, "task job changed this too"]]);
  });

  it("changes nothing when it lands, and names the files", async () => {
    const { world, task } = await conflicting();
    const before = treeOf(world.project.root);
    assert.match(await call(world, "land", task.id), /job conflicts with your changes in a\.$/);
    assert.deepEqual(treeOf(world.project.root), before);
  });

  it("can land with conflict markers", async () => {
    const { world } = await conflicting();
    await world.nvim.command("CodexLand job");
    await choose(world, /markers/);
    await reaches(world, "job", "landed");
    assert.match(world.project.read("a"), /^<{7} YOURS\nmine\n={7}\nfive\n>{7} TASK$/m);
    assert.ok(world.project.has("made"));
  });

  it("can be resolved by its own Codex, against the user's files as they are now", async () => {
    const { world, task } = await conflicting();
    world.project.write("later", "mine\n");
    world.model.script(run("sed -e '/^[<=>]/d' a >t && mv t a"));
    await world.nvim.command("CodexLand job");
    await choose(world, /resolve/);
    await becomes(() => world.eventCount("TurnEnd"), 2);
    assert.ok(existsSync(join(task.folder, "later")));
    assert.equal(await call(world, "land", task.id), true);
    assert.deepEqual(["a", "made"].map(world.project.read), [
      LINES.replace("5", "mine\nfive"),
      "new\n",
    ]);
  });

  it("still conflicts if its Codex leaves the markers in", async () => {
    const { world, task } = await conflicting();
    await world.nvim.command("CodexLand job");
    await choose(world, /resolve/);
    await becomes(() => world.eventCount("TurnEnd"), 2);
    assert.match(await call(world, "land", task.id), /conflicts with your changes in a\.$/);
  });
});
