// Works out what files would hold without some changes, around the edits that came after them.
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import type { CheckpointStore, FileChange, FileState, LeftOut } from "../checkpoints/types";
import { limits } from "../config/limits";
import { withoutChange } from "../diff/merge";
import { isSameState } from "./attribution";
import { noWork, pathsOf, type Work } from "./entries";
import { contentOf, isLink, stateOf } from "./patch-changes";

type State = FileState | undefined;

const EDITED = fail("edited since");

async function withoutStep(
  store: CheckpointStore,
  { before, after }: FileChange,
  now: State,
): Promise<Result<State>> {
  if (isSameState(now, after) || isSameState(now, before)) return succeed(before);
  if (!before) return now?.blob === after?.blob ? succeed(undefined) : EDITED;
  if (!after) return now?.blob === before.blob ? succeed(now) : fail("made again since");
  if (!now) return fail("deleted since");
  if ([before, after, now].some(isLink)) return EDITED;
  const mode = now.mode === after.mode ? before.mode : now.mode;
  if (now.blob === after.blob) return succeed({ ...before, mode });
  if (before.blob === after.blob) return succeed({ ...now, mode });
  const contents: string[] = [];
  for (const state of [before, after, now]) {
    const content = await contentOf(store, state);
    if (!content.ok) return fail("its recorded copy is gone");
    contents.push(content.value ?? "");
  }
  const [old = "", fresh = "", current = ""] = contents;
  const merged =
    current.length <= limits.diff_bytes ? withoutChange(old, fresh, current) : undefined;
  return merged === undefined ? EDITED : stateOf(store, merged, mode);
}

/** A plan to take work back. It reads files, and writes nothing to the workspace. */
export class Reversal {
  /** Files that cannot go back, because of a later edit. */
  readonly conflicts: LeftOut[] = [];
  private readonly files = new Map<string, FileChange>();
  private readonly folders: Work;

  constructor(
    readonly store: CheckpointStore,
    readonly folder: string,
  ) {
    this.folders = noWork(folder);
  }

  /** Takes `state` as the file's content, in place of what is on disk. */
  assume(path: string, state: State): void {
    this.files.set(path, { path, before: state, after: state });
  }

  /** The file as it would be without the work that has been taken back so far. */
  async stateOf(path: string): Promise<Result<State>> {
    const known = this.files.get(path);
    if (known) return succeed(known.after);
    const captured = await this.store.capture(path);
    if (captured.ok) this.assume(path, captured.value);
    return captured;
  }

  /** Later work must be taken back first. */
  async takeBack({ steps, moves, madeFolders, removedFolders }: Work): Promise<void> {
    const stuck = new Set(this.conflicts.map(({ path }) => path));
    await this.readAhead(pathsOf({ steps }));
    const done = new Set<string>();
    const byPath = new Map<string, FileChange[]>();
    for (const step of steps) byPath.set(step.path, [...(byPath.get(step.path) ?? []), step]);
    for (const { from, to } of moves) {
      const own = [from, to].flatMap((path) => byPath.get(path) ?? []);
      if (await this.takeBackMove(own)) done.add(from).add(to);
    }
    for (const step of steps.toReversed()) {
      const outcome =
        stuck.has(step.path) || done.has(step.path) ? OK : await this.takeBackStep(step);
      if (outcome.ok) continue;
      stuck.add(step.path);
      this.conflicts.push({ path: step.path, why: outcome.reason });
    }
    const { folders } = this;
    folders.moves.push(...moves.map(({ from, to }) => ({ from: to, to: from })));
    const made = new Set(folders.madeFolders);
    const removed = new Set(folders.removedFolders);
    for (const folder of madeFolders) if (!made.delete(folder)) removed.add(folder);
    for (const folder of removedFolders) if (!removed.delete(folder)) made.add(folder);
    folders.madeFolders = [...made];
    folders.removedFolders = [...removed];
  }

  /** From the files as they are to the files without what was taken back. */
  work(): Work {
    const steps = [...this.files.values()].filter(
      ({ before, after }) => !isSameState(before, after),
    );
    return { ...this.folders, steps: steps.sort((a, b) => (a.path < b.path ? -1 : 1)) };
  }

  /** Reads many files at once. A file that cannot be read is left for `stateOf`, which says why. */
  private async readAhead(paths: string[]): Promise<void> {
    const unknown = paths.filter((path) => !this.files.has(path));
    const captured = await this.store.captureAll(unknown);
    for (const [at, path] of unknown.entries()) {
      const result = captured[at];
      if (result?.ok) this.assume(path, result.value);
    }
  }

  /** Moves a renamed file back, with its later edits. Gives false if its steps must go back one by one. */
  private async takeBackMove([gone, made, ...more]: FileChange[]): Promise<boolean> {
    if (!gone?.before || gone.after || !made?.after || made.before || more.length > 0) return false;
    const old = this.files.get(gone.path);
    const fresh = this.files.get(made.path);
    if (!old || old.after || !fresh?.after) return false;
    const merged = await withoutStep(this.store, { ...made, before: gone.before }, fresh.after);
    if (merged.ok) {
      old.after = merged.value;
      fresh.after = undefined;
    }
    return merged.ok;
  }

  private async takeBackStep(step: FileChange): Promise<Outcome> {
    const now = await this.stateOf(step.path);
    const next = now.ok ? await withoutStep(this.store, step, now.value) : now;
    const file = this.files.get(step.path);
    if (next.ok && file) file.after = next.value;
    return next;
  }
}
