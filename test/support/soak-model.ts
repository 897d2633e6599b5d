// The soak's model. A word such as `[patch#12]` in a prompt tells it what to do, and is obeyed
// once.
import {
  applyPatch,
  askToRun,
  exec,
  held,
  say,
  spawnAgent,
  textOf,
  together,
  type Reply,
} from "./model";
import type { Files } from "./soak-files";
import type { World } from "./world";

export const filesOfTask = (id: string) => ["a", "b", "c"].map((name) => `task-${id}/${name}.txt`);

export function modelOf(world: World, files: Files, count: (what: string) => void) {
  const played = new Set<string>();
  const plans = new Map<string, (() => Reply)[]>();
  let pause = held();
  let isPaused = false;

  const patch = () => files.edit("patch");
  const command = () => files.edit("command");
  function ask() {
    count("approvals");
    // The file is outside the project, where no undo can remove this evidence of an approval.
    return askToRun(`touch '${world.home}/approved'`);
  }
  function think() {
    isPaused = true;
    return { ...exec("text('thinking')"), hold: pause.hold };
  }
  const stepsOf = (id: string): Record<string, (() => Reply)[]> => ({
    ask: [ask],
    patch: [patch],
    command: [command],
    both: [() => (+id % 2 ? together(patch(), command()) : together(command(), patch()))],
    agent: [
      () =>
        spawnAgent(
          `agent_${id}`,
          files.edit(+id % 2 ? "patch" : "command", "edits by a sub-agent"),
        ),
    ],
    other: [() => files.edit(+id % 3 ? "patch" : "command", "edits by the second Codex")],
    task: [
      () => applyPatch(...filesOfTask(id).flatMap((file) => [`*** Add File: ${file}`, `+${file}`])),
    ],
    long: [+id % 2 ? patch : command, think, +id % 3 ? patch : command],
  });

  return {
    reply(): Reply {
      const { input, prompt_cache_key: thread } = world.model.requests.at(-1);
      const plan = plans.get(thread) ?? [];
      plans.set(thread, plan);
      const fresh = input.slice(input.findLastIndex(({ role }) => role !== "user") + 1);
      for (const [word, kind, id] of fresh
        .map(textOf)
        .join()
        .matchAll(/\[([a-z]+)#(\d+)\]/g)) {
        if (!played.has(word)) plan.push(...(stepsOf(id)[kind] ?? []));
        played.add(word);
      }
      return plan.shift()?.() ?? say("Done.");
    },
    /** Drops the steps that interrupted turns have left. */
    forgetPlans: () => plans.clear(),
    /** Whether a long turn is between its two edits. */
    isPaused: () => isPaused,
    goOn() {
      pause.release();
      pause = held();
      isPaused = false;
    },
  };
}

export type SoakModel = ReturnType<typeof modelOf>;
