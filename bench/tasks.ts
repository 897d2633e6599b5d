// Starting and landing a task in a large repository, against git, and many tasks that stream at once.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { held, run, say } from "../test/support/model";
import { becomes } from "../test/support/poll";
import { NEVER_ASK } from "../test/support/sandbox";
import type { World } from "../test/support/world";
import { compare, limit, median, ratio } from "./report";
import { inWorld, measured, residentMegabytes, timed } from "./setting";

const FILES = 20_000;
const LANDED_FILES = 20;
const TASKS = 4;
const SETTLE_MS = 5000;
const PATIENCE_MS = 180_000;
const DELTAS = Array.from({ length: 1000 }, (_, line) => `Line ${line} of the answer.\n`);
const ALL_DONE = "require('codex').status().tasks_done == require('codex').status().tasks";

function filesOf(count: number) {
  const files: Record<string, string> = {};
  for (let file = 0; file < count; file++)
    files[`module${file % 200}/file${file}.ts`] = `export const value = ${file};\n`.repeat(20);
  return files;
}

function commit({ project }: World) {
  project.git("add", "-A");
  project.git("-c", "gc.auto=0", "commit", "--quiet", "-m", "Start");
  project.git("gc", "--quiet");
}

function timeGit({ project }: World, ...args: string[]) {
  const start = performance.now();
  project.git(...args);
  return performance.now() - start;
}

/** Waits for longer than a test would, since 20,000 files can take a busy disk a minute. */
async function until(holds: () => boolean | Promise<boolean>) {
  const deadline = performance.now() + PATIENCE_MS;
  while (!(await holds())) {
    assert.ok(performance.now() < deadline, "The task took too long.");
    await delay(10);
  }
}

/** The task changes files that no other task does. */
async function timeStart({ nvim, model }: World, number: number) {
  const asked = model.requests.length;
  const change = `for file in $(ls module${number}/* | head -${LANDED_FILES}); do echo more >> $file; done`;
  model.script(run(change), say("Done."));
  const start = performance.now();
  await nvim.command(`CodexTask job ${number}`);
  await until(() => model.requests.length > asked);
  const took = performance.now() - start;
  await until(() => nvim.get("require('codex').status().tasks_done == 1"));
  return took;
}

async function timeLanding(world: World, number: number) {
  const land = `T.landed = nil
    require("codex").land("job-${number}", { on_done = function(ok, err) T.landed = ok or err end })`;
  const { total } = await timed(world, land, "T.landed");
  assert.equal(await world.nvim.get("T.landed"), true);
  return total;
}

async function oneTask(world: World, number: number) {
  // The kernel would otherwise write the files out during what is measured.
  execFileSync("sync");
  const folder = join(world.home, `plain-${number}`);
  const worktreeAdd = timeGit(world, "worktree", "add", "--quiet", "--detach", folder);
  execFileSync("sync");
  const start = await timeStart(world, number);
  // Without an edit of the user's, there would be nothing to merge.
  world.project.write(`mine-${number}.ts`, "export {};\n");
  // The scripted model outruns the worktree's first checkpoint, which a real one does not.
  await delay(SETTLE_MS);
  execFileSync("sync");
  const status = median([1, 2, 3].map(() => timeGit(world, "status")));
  return { worktreeAdd, start, status, landing: await timeLanding(world, number) };
}

export const tasks = () =>
  inWorld({ toml: NEVER_ASK, files: filesOf(FILES) }, async (world) => {
    commit(world);
    const runs: Awaited<ReturnType<typeof oneTask>>[] = [];
    for (let number = 0; number < TASKS; number++) runs.push(await oneTask(world, number));
    const [first, ...later] = runs;
    const usual = (name: keyof typeof first) => median(later.map((each) => each[name]));
    ratio("The first task, against git worktree add", first.start, first.worktreeAdd, 2);
    ratio("A later task", usual("start"), usual("worktreeAdd"), 2);
    compare("The first landing, against git status", first.landing, first.status);
    ratio(`A later landing of ${LANDED_FILES} files`, usual("landing"), usual("status"), 5);
  });

/** With the board open, all tasks at once stream a reply, write a file and stream another. */
function stream(count: number) {
  const gate = held();
  const fallback = (prompt: string) =>
    prompt === ""
      ? say(...DELTAS)
      : { ...run("echo new > new.txt"), deltas: DELTAS, after: gate.hold };
  const setup = `{ tasks = { limit = ${count} } }`;
  return inWorld({ toml: NEVER_ASK, files: filesOf(200), fallback, setup }, async (world) => {
    const { nvim, model } = world;
    commit(world);
    for (let number = 0; number < count; number++) await nvim.command(`CodexTask job ${number}`);
    await nvim.command("CodexTasks");
    await until(() => model.prompts.length === count);
    await nvim.lua(`probe.stall(function() end, function() return ${ALL_DONE} end)`);
    gate.release();
    await until(() => nvim.get("T.measured ~= nil"));
    await becomes(async () => (await world.status()).tasks_done, count);
    const { stall, busy } = await measured(world);
    return { stall, busy, megabytes: residentMegabytes(await world.hostPid()) };
  });
}

export async function streamingTasks() {
  const few = await stream(2);
  const many = await stream(20);
  for (const [count, { stall, busy }] of [
    [2, few],
    [20, many],
  ] as const) {
    limit(`Longest stall, ${count} tasks streaming`, stall, 16);
    limit("The same in processor time", busy, 16);
  }
  ratio("Host memory with 20 tasks, against 2", many.megabytes, few.megabytes, 10, "MB");
}
