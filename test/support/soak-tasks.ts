// The soak's rules for tasks: work that has not landed is never lost, and a landing is whole.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { act, assertSettled, call, tasksOf } from "../tasks/support";
import { eventually } from "./poll";
import { kill } from "./processes";
import { filesOfTask } from "./soak-model";
import type { Operations, Stage, User } from "./soak-operations";

export function taskOperations({ world, texts, model, count }: Stage, user: User) {
  /** By task's id: its folder and its files, once they have been seen there. */
  const written = new Map<string, { folder: string; files: string[] }>();
  const dropped = new Set<string>();

  /** Every other time, kills the host somewhere in the request that has just been made. */
  async function maybeKill(size: number) {
    if (size % 2) return;
    await delay(size / 2);
    const pid = await world.hostPid();
    if (pid) kill(pid);
  }

  /** Once Neovim has given up on the host, this is what the user's next command does. */
  const wakeHost = () => world.nvim.lua('require("codex.host").start()');

  const settle = () =>
    eventually(async () => {
      await wakeHost();
      model.goOn();
      await user.refuse();
      await assertSettled(world, /^Drop it$/);
    });

  async function start(size: number) {
    const number = texts.accepted.length;
    await world.nvim.codex("task(...)", texts.next(1, `job${number} [task#${number}] `));
    const token = texts.accepted.at(-1);
    texts.unordered.add(token);
    await maybeKill(size);
    await eventually(async () => {
      await wakeHost();
      await texts.collect();
      assert.ok(!texts.missingFrom([]).includes(token), "a task's prompt was lost");
    });
    count("tasks");
  }

  /** The tasks that have done their work, which has not landed. */
  async function ready(): Promise<string[]> {
    const resting = (await tasksOf(world)).filter(({ state }) => /done|failed/.test(state));
    for (const { id, name, folder } of resting) {
      const files = filesOfTask(name.match(/\d+/)[0]);
      if (files.every((file) => existsSync(join(folder, file)))) written.set(id, { folder, files });
    }
    return resting.map(({ id }) => id).filter((id) => written.has(id));
  }

  async function choose(size: number): Promise<string | undefined> {
    if ((await ready()).length === 0) await start(1);
    await eventually(async () => {
      await wakeHost();
      const busy = (await tasksOf(world)).filter(({ state }) => /starting|working/.test(state));
      assert.deepEqual(busy, []);
    });
    const ids = await ready();
    return ids[size % ids.length];
  }

  async function land(size: number) {
    const id = await choose(size);
    if (!id) return;
    await world.nvim.codex("land(...)", id);
    await maybeKill(size);
    await settle();
    let outcome = String(await call(world, "land", id));
    // A kill just before can be the one at which the host gives up.
    if (outcome.includes("keeps exiting")) outcome = String(await call(world, "land", id));
    assert.match(outcome, /^true$|has landed/);
    const { files } = written.get(id);
    assert.deepEqual(files.filter(world.project.has), files, "a landing was not whole");
    count("landings");
  }

  async function drop(size: number) {
    const id = await choose(size);
    if (!id) return;
    await act(world, id, "drop");
    await maybeKill(Math.floor(size / 4));
    await settle();
    dropped.add(id);
    count("drops");
  }

  async function check() {
    for (const id of dropped) await act(world, id, "restore");
    await settle();
    for (const { folder, files } of written.values()) {
      const missing = files.filter((file) => !existsSync(join(folder, file)));
      assert.deepEqual(missing, [], "a task's work was lost");
    }
  }

  const operations: Operations = {
    startTask: [5, start],
    landTask: [5, land],
    dropTask: [3, drop],
  };
  return { operations, check };
}
