import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { wrapGit } from "../support/git";
import { held, run } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { needsSharedServer } from "../support/sandbox";
import { treeOf } from "../support/tree";
import { joinWorld, type World } from "../support/world";
import {
  act,
  boardText,
  call,
  choose,
  command,
  LINES,
  press,
  reaches,
  runTask,
  startProject,
  tasksOf,
} from "./support";

const WORK = () => run("echo new >made; echo changed >a");
const DAY_MS = 24 * 60 * 60 * 1000;
const worktreeCount = ({ project }: World) =>
  project.git("worktree", "list").trim().split("\n").length;

function recordFile({ home }: World, id: string): string {
  const store = join(home, ".local/share/nvim/codex-tasks");
  return join(store, readdirSync(store)[0], "tasks", `${id}.json`);
}

/** Quits, moves one of the task's times into the past, and opens the board in a new Neovim. */
async function comeBackAfter(world: World, id: string, field: string, days: number) {
  await world.quit();
  const stored = JSON.parse(readFileSync(recordFile(world, id), "utf8"));
  stored.task[field] -= days * DAY_MS;
  writeFileSync(recordFile(world, id), JSON.stringify(stored));
  const next = await joinWorld(world.sandbox);
  await command(next, "CodexTasks");
  return next;
}

async function drop(world: World, name: string) {
  await press(world, name, "X");
  await choose(world, /Drop/);
  await becomes(() => tasksOf(world), []);
  await world.settled();
}

describe("cleaning up tasks", () => {
  before(needsSharedServer);

  it("removes a dropped task's worktree, and can bring it back whole", async () => {
    const world = await startProject({ files: { a: LINES } });
    const task = await runTask(world, "job", WORK());
    const files = treeOf(task.folder);
    await drop(world, "job");
    assert.deepEqual([existsSync(task.folder), worktreeCount(world)], [false, 1]);
    await press(world, "job", "u");
    await reaches(world, "job", "done");
    assert.deepEqual(treeOf(task.folder), files);
  });

  it("brings back several tasks at once, though git cannot add two worktrees together", async () => {
    const world = await startProject({ files: { a: LINES } });
    // Real git fails only if two worktree commands overlap in one instant. The wrapper draws that instant out.
    await wrapGit(
      world,
      `case " $* " in *" worktree "*)
        mkdir "$HOME/busy" || exit 128
        sleep 0.2; "$git" "$@"; code=$?
        rmdir "$HOME/busy"; exit $code
      esac`,
    );
    const tasks = [];
    for (const name of ["one", "two", "three"]) {
      tasks.push(await runTask(world, name, WORK()));
      await drop(world, name);
    }
    await Promise.all(tasks.map(({ id }) => act(world, id, "restore")));
    await world.settled();
    assert.deepEqual(
      tasks.map(({ folder }) => existsSync(join(folder, "made"))),
      [true, true, true],
    );
  });

  it("asks before it drops a task that runs", async () => {
    const world = await startProject();
    world.model.script(held());
    await call(world, "task", "job");
    await press(world, "job", "X");
    await choose(world, /Cancel/);
    await world.settled();
    await reaches(world, "job", "working");
  });

  it("forgets a dropped task after 30 days", async () => {
    const first = await startProject({ files: { a: LINES } });
    const task = await runTask(first, "job", WORK());
    await drop(first, "job");
    const world = await comeBackAfter(first, task.id, "droppedAt", 31);
    await becomes(() => existsSync(recordFile(world, task.id)), false);
  });

  it("removes a landed task's worktree after a day, and its chat still opens", async () => {
    const first = await startProject({ files: { a: LINES } });
    const task = await runTask(first, "job", WORK());
    await call(first, "land", task.id);
    const world = await comeBackAfter(first, task.id, "activeAt", 2);
    await becomes(() => worktreeCount(world), 1);
    await press(world, "job", "<CR>");
    await world.chat.shows(/echo new/);
  });

  it("leaves a landed task's worktree if that has been edited since", async () => {
    const first = await startProject({ files: { a: LINES } });
    const task = await runTask(first, "job", WORK());
    await call(first, "land", task.id);
    writeFileSync(join(task.folder, "by-hand"), "mine\n");
    const world = await comeBackAfter(first, task.id, "activeAt", 2);
    await reaches(world, "job", "done");
    assert.equal(task.read("by-hand"), "mine\n");
  });

  it("lands a task whose worktree was deleted by hand", async () => {
    const world = await startProject({ files: { a: LINES } });
    const task = await runTask(world, "job", WORK());
    rmSync(task.folder, { recursive: true });
    assert.equal(await call(world, "land", task.id), true);
    assert.deepEqual(["a", "made"].map(world.project.read), ["changed\n", "new\n"]);
  });

  it("lands a task once, if two Neovims ask at the same time", async () => {
    const first = await startProject({ files: { a: LINES } });
    const second = await joinWorld(first.sandbox);
    const task = await runTask(first, "job", run("echo more >>a"));
    await reaches(second, "job", "done");
    const outcomes = await Promise.all(
      [first, second].map((world) => call(world, "land", task.id)),
    );
    assert.equal(outcomes.filter((outcome) => outcome === true).length, 1);
    assert.equal(first.project.read("a"), `${LINES}more\n`);
    await Promise.all([first, second].map((world) => reaches(world, "job", "landed")));
  });

  it("starts no process in a project whose tasks have all landed", async () => {
    const first = await startProject({ files: { a: LINES } });
    await call(first, "land", (await runTask(first, "job", WORK())).id);
    await command(first, "CodexKeep!");
    await first.quit();
    const world = await joinWorld(first.sandbox);
    await becomes(() => world.nvim.get("package.loaded['codex.tasks'] ~= nil"), true);
    assert.equal((await world.hostPid()) ?? null, null);
  });

  it("leaves a task of a later format alone, and :checkhealth says so with the store's size", async () => {
    const first = await startProject({ files: { a: LINES } });
    const task = await runTask(first, "job", WORK());
    await first.quit();
    writeFileSync(recordFile(first, task.id), JSON.stringify({ format: 2 }));
    const world = await joinWorld(first.sandbox);
    await command(world, "CodexTasks");
    await comesToMatch(() => boardText(world), /No task/);
    await world.nvim.command("checkhealth codex");
    await comesToMatch(
      () => world.nvim.get("T.text(0)"),
      /codex-tasks: [\d.]+ MB[^]*of a later format/,
    );
    assert.equal(task.read("made"), "new\n");
  });
});
