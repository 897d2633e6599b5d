// Tells other rooms what turns, and taking them back, do to files.
import { oneAtATime } from "../base/one-at-a-time";
import type { Checkpoints } from "../checkpoints/latest";
import type { ChangeFeed, FileChange } from "../checkpoints/types";
import { isSameState } from "./attribution";
import type { Work } from "./entries";
import { Reversal } from "./reversal";

type Listener = Parameters<ChangeFeed["onChange"]>[0];

/** One change for each file. Its `before` has the edits that others made between the steps. */
export async function netChanges(checkpoints: Pick<Checkpoints, "storeOf">, work: Work) {
  const reversal = new Reversal(await checkpoints.storeOf(work.folder), work.folder);
  for (const { path, after } of work.steps) reversal.assume(path, after);
  await reversal.takeBack(work);
  const reversed = reversal.work().steps;
  return reversed
    .map(({ path, before, after }): FileChange => ({ path, before: after, after: before }))
    .filter(({ before, after }) => !isSameState(before, after));
}

export function createFeed(checkpoints: Checkpoints) {
  const listeners: Listener[] = [];

  async function emit(
    cause: "turn" | "undo" | "redo",
    work: Work & { headBefore?: string },
  ): Promise<void> {
    const files = await netChanges(checkpoints, work);
    if (files.length === 0) return;
    const change = { root: work.folder, cause, files, headBefore: work.headBefore };
    for (const listener of listeners) await listener(change);
  }

  const writing = oneAtATime();

  return {
    emit,
    onChange: (listener: Listener) => void listeners.push(listener),
    /** Runs a job that writes files and then emits its work. Such jobs run one at a time. */
    writing,
    afterWrites: () => writing(() => Promise.resolve()),
  };
}

export type Feed = ReturnType<typeof createFeed>;
