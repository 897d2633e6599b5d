import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Reply } from "../support/model";
import { becomes, eventually } from "../support/poll";
import { NEVER_ASK } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

export { command, LINES, update } from "../changes/support";

/** A world whose project has one commit, with `files`. */
export async function startProject(options: Parameters<typeof startWorld>[0] = {}) {
  const world = await startWorld({ toml: NEVER_ASK, ...options });
  world.project.git("add", ".");
  world.project.git("commit", "-qm", "first", "--allow-empty");
  return world;
}

export const tasksOf = ({ nvim }: World) => nvim.get('require("codex").tasks()');

export const taskNamed = async (world: World, name: string) =>
  (await tasksOf(world)).find((task) => task.name === name);

export async function reaches(world: World, name: string, state: string) {
  await becomes(async () => (await taskNamed(world, name))?.state, state);
  return taskNamed(world, name);
}

/** Calls `task` or `land`, and gives what `on_done` got: true, or the error. */
export async function call({ nvim }: World, name: "task" | "land", argument: string) {
  await nvim.lua(
    `local name, argument = ...
    T.outcome = nil
    require("codex")[name](argument, { on_done = function(ok, err) T.outcome = ok or err end })`,
    name,
    argument,
  );
  return eventually(async () => (await nvim.get("T.outcome")) ?? assert.fail("not done yet"));
}

/** Runs a task whose prompt is its name, until it is done. */
export async function runTask(world: World, name: string, ...replies: Reply[]) {
  world.model.script(...replies);
  assert.equal(await call(world, "task", name), true);
  const task = await reaches(world, name, "done");
  return { ...task, read: (file: string) => readFileSync(join(task.folder, file), "utf8") };
}

/** Waits for a picker, and chooses the entry that matches. */
export async function choose({ nvim }: World, entry: RegExp) {
  const labels: string[] = await eventually(
    async () => (await nvim.get("T.picker and T.picker.labels")) ?? assert.fail("no picker"),
  );
  const index = labels.findIndex((label) => entry.test(label));
  assert.ok(index >= 0, labels.join("|"));
  await nvim.lua("T.picker.choose(...)", index + 1);
}

export const boardText = ({ nvim }: World): Promise<string> =>
  nvim.get("T.text(T.buffers('codex_tasks')[1])");

/** Opens the board, and presses a key on the row that has `name`. */
export async function press(world: World, name: string, key: string) {
  const { nvim } = world;
  await nvim.command("CodexTasks");
  await eventually(async () => {
    const row = (await boardText(world))
      .split("\n")
      .findIndex((line) => line.startsWith(`  ${name} `));
    assert.ok(row >= 0);
    await nvim.lua("vim.fn.cursor(..., 1)", row + 1);
  });
  await nvim.keys(key);
}

/** Sends a message from the board, and waits until the task is done with it. */
export async function goOn(world: World, name: string, ...replies: Reply[]) {
  const ended = await world.eventCount("TurnEnd");
  world.model.script(...replies);
  await press(world, name, "m");
  await becomes(() => world.nvim.get("T.input ~= nil"), true);
  await world.nvim.lua("T.input.answer('go on'); T.input = nil");
  await becomes(() => world.eventCount("TurnEnd"), ended + 1);
  await world.nvim.command("wincmd p");
  return reaches(world, name, "done");
}

/** Asks for what a key of the board does, without the board. */
export const act = ({ nvim }: World, id: string, action: string) =>
  nvim.lua('require("codex.host.request").post("tasks_act", ...)', { key: id, action });

/** Fails unless every request is settled. If a picker has `entry`, that is chosen. */
export async function assertSettled(world: World, entry: RegExp) {
  const labels: string[] = await world.nvim.get("T.picker and T.picker.labels or {}");
  const index = labels.findIndex((label) => entry.test(label));
  if (index >= 0) await world.nvim.lua("T.picker.choose(...)", index + 1);
  assert.equal(await world.unsettled(), 0);
}

export const settleChoosing = (world: World, entry: RegExp) =>
  eventually(() => assertSettled(world, entry));
