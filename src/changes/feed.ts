// Tells other rooms what turns, and taking them back, do to files.
import { oneAtATime } from "../base/one-at-a-time";
import type { Checkpoints } from "../checkpoints/latest";
import type { ChangeFeed, FileChange, MovingChanges } from "../checkpoints/types";
import { isSameState } from "./attribution";
import { noWork, type Work } from "./entries";
import { movesMadeBy } from "./moves";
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

  /** The changes of a redo, as if the files already had what the user had accepted before the undo. */
  async function beyondAccepted(folder: string, files: FileChange[], accepted: MovingChanges) {
    const reversal = new Reversal(await checkpoints.storeOf(folder), folder);
    for (const { path, before } of files) reversal.assume(path, before);
    await reversal.takeBack({ ...noWork(folder), ...accepted });
    const starts = new Map(reversal.work().steps.map(({ path, after }) => [path, after]));
    return files
      .map((file) => (starts.has(file.path) ? { ...file, before: starts.get(file.path) } : file))
      .filter(({ before, after }) => !isSameState(before, after));
  }

  /** For an undo, gives the `accepted` that its redo must pass. */
  async function emit(
    cause: "turn" | "undo" | "redo",
    work: Work & { headBefore?: string; accepted?: MovingChanges },
  ): Promise<MovingChanges | undefined> {
    const { folder, madeFolders, headBefore } = work;
    const all = await netChanges(checkpoints, work);
    if (all.length === 0) return undefined;
    const files = work.accepted ? await beyondAccepted(folder, all, work.accepted) : all;
    const moves = movesMadeBy(files, work.moves);
    const change = { root: folder, cause, files, moves, madeFolders, headBefore };
    let accepted: MovingChanges | undefined;
    for (const listener of listeners) accepted = (await listener(change)) ?? accepted;
    return accepted;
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
