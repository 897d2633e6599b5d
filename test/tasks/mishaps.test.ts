import assert from "node:assert/strict";
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { applyPatch, run, runLater } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { kill } from "../support/processes";
import { needsSharedServer } from "../support/sandbox";
import { treeOf } from "../support/tree";
import { joinWorld, type World } from "../support/world";
import {
  act,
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

const start = () => startProject({ files: { a: LINES, b: LINES }, setup: "{ view = 'chat' }" });
const FIVE = () => update("a", "-5", "+five");
const WITH_FIVE = LINES.replace("5", "five");

/** Starts a task that has changed `a`, and then waits in a command until `release`. */
async function halfDone(world: World, ...rest: Parameters<World["turn"]>) {
  const pause = runLater(world.home, "true");
  const asked = world.model.requests.length;
  world.model.script(FIVE(), pause, ...rest);
  await call(world, "task", "job");
  await becomes(() => world.model.requests.length, asked + 2);
  return { task: await taskNamed(world, "job"), release: pause.release };
}

async function resolve(world: World, script: string) {
  const ended = await world.eventCount("TurnEnd");
  world.model.script(run(script));
  await world.nvim.command("CodexLand job");
  await choose(world, /resolve/);
  await becomes(() => world.eventCount("TurnEnd"), ended + 1);
}

describe("a task that is at work", () => {
  before(needsSharedServer);

  it("does not land from a Neovim that has only just started", async () => {
    const first = await start();
    const { task } = await halfDone(first);
    const second = await joinWorld(first.sandbox);
    assert.match(await call(second, "land", task.id), /still working/);
    assert.equal(first.project.read("a"), LINES);
  });

  it("fails if its worktree is deleted, and a drop asks about what it wrote there since", async () => {
    const world = await start();
    const { task, release } = await halfDone(world, applyPatch("*** Add File: late", "+1"));
    rmSync(task.folder, { recursive: true });
    mkdirSync(task.folder);
    release();
    await reaches(world, "job", "failed");
    await act(world, task.id, "drop");
    await comesToMatch(
      () => world.nvim.get("T.picker and T.picker.prompt or ''"),
      /cannot be brought back: what is left/,
    );
    assert.deepEqual(
      [world.project.read("a"), existsSync(join(task.folder, "late"))],
      [LINES, true],
    );
  });

  it("fails if Codex's server dies, and can go on with its work", async () => {
    const world = await start();
    const { task } = await halfDone(world);
    for (const { pid } of world.processes(/app-server/)) kill(pid);
    await reaches(world, "job", "failed");
    await goOn(world, "job", run("echo 1 >made"));
    assert.equal(await call(world, "land", task.id), true);
    assert.deepEqual(["a", "made"].map(world.project.read), [WITH_FIVE, "1\n"]);
  });
});

describe("a landing", () => {
  before(needsSharedServer);

  it("brings only the task's work to a branch that the user has switched to", async () => {
    const world = await start();
    const { git, write, read, has } = world.project;
    git("checkout", "-qb", "feature");
    write("only-there", "1\n");
    git("add", ".");
    git("commit", "-qm", "feature");
    const task = await runTask(world, "job", FIVE());
    git("checkout", "-q", "main");
    assert.equal(await call(world, "land", task.id), true);
    assert.deepEqual([read("a"), has("only-there")], [WITH_FIVE, false]);
  });

  it("does not bring back what the user has stashed", async () => {
    const world = await start();
    const { git, write, read, has } = world.project;
    write("a", LINES.replace("1", "mine"));
    write("untracked", "1\n");
    const task = await runTask(world, "job", FIVE());
    git("stash", "-qu");
    const stashes = git("stash", "list");
    assert.equal(await call(world, "land", task.id), true);
    assert.deepEqual(
      [read("a"), has("untracked"), git("stash", "list")],
      [WITH_FIVE, false, stashes],
    );
  });

  it("changes nothing if git cannot store one of the task's files", async () => {
    const world = await start();
    const task = await runTask(world, "job", FIVE(), run("git init -q sub; echo 1 >sub/f"));
    assert.match(await call(world, "land", task.id), /^Nothing landed.*sub/);
    assert.equal(world.project.read("a"), LINES);
  });

  it("with markers puts the task's side of a binary file beside the user's", async () => {
    const world = await start();
    await runTask(world, "job", run("printf 'task\\0' >a"));
    world.project.write("a", "user\0");
    await world.nvim.command("CodexLand job");
    await choose(world, /markers/);
    await reaches(world, "job", "landed");
    assert.deepEqual(["a", "a~TASK"].map(world.project.read), ["user\0", "task\0"]);
  });

  it("with markers has one copy of a task's file where the user has made a link", async () => {
    const world = await start();
    await runTask(world, "job", FIVE());
    rmSync(world.project.path("a"));
    symlinkSync("b", world.project.path("a"));
    await world.nvim.command("CodexLand job");
    await choose(world, /markers/);
    await reaches(world, "job", "landed");
    assert.deepEqual(["a", "a~TASK"].map(world.project.read), [LINES, WITH_FIVE]);
  });

  it("still conflicts if a resolve has not chosen between two binary files", async () => {
    const world = await start();
    const task = await runTask(world, "job", run("printf 'task\\0' >a"));
    world.project.write("a", "user\0");
    await resolve(world, "true");
    assert.match(await call(world, "land", task.id), /conflicts with your changes in a\.$/);
    assert.equal(task.read("a~TASK"), "task\0");
  });

  it("brings no markers from a worktree that was deleted after a resolve", async () => {
    const world = await start();
    const task = await runTask(world, "job", FIVE());
    world.project.write("a", LINES.replace("5", "mine"));
    await resolve(world, "true");
    await reaches(world, "job", "done");
    rmSync(task.folder, { recursive: true });
    assert.match(await call(world, "land", task.id), /conflicts with your changes in a\.$/);
  });

  it("that is undone after a later resolve can land again", async () => {
    const world = await start();
    const task = await runTask(world, "job", FIVE());
    await call(world, "land", task.id);
    writeFileSync(join(task.folder, "b"), "task\n");
    world.project.write("b", "user\n");
    await resolve(world, "echo user >b");
    await reaches(world, "job", "done");
    assert.match(await command(world, "CodexUndo"), /^Took back the landing/);
    assert.equal(await call(world, "land", task.id), true);
    assert.deepEqual(["a", "b"].map(world.project.read), [WITH_FIVE, "user\n"]);
  });

  it("of a task that was started inside another brings the work of both to the user's files", async () => {
    const world = await start();
    const outer = await runTask(world, "outer", FIVE());
    const files = treeOf(outer.folder);
    await world.nvim.command(`edit ${outer.folder}/a`);
    const inner = await runTask(world, "inner", run("echo 1 >made"));
    assert.equal(await call(world, "land", inner.id), true);
    assert.deepEqual(["a", "made"].map(world.project.read), [WITH_FIVE, "1\n"]);
    assert.deepEqual(treeOf(outer.folder), files);
  });
});
