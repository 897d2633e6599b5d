import type { FileChange } from "../appserver/items";
import { bytesOf, readBytes, type Bytes } from "../diff/bytes";
import { diffOf, parseDiff, reverted, withoutChange, type Patch } from "../diff/patch";
import { isTooLarge, TOO_LARGE } from "../diff/preview";

/** One thing that a patch did to a file. An update with no patch cannot be undone. */
type Step =
  | { kind: "add" | "delete"; content: Bytes }
  | { kind: "update"; patch?: Patch; after?: Bytes }
  | { kind: "rewrite"; before: Bytes; after: Bytes };

/** `after` is the file just after the patch, if the editor saw it then. */
export type SeenChange = FileChange & { after?: Bytes };

/** What a turn did to one file, followed through its moves. */
export interface ChangedFile {
  origin: string;
  path: string;
  steps: Step[];
}

/** Content is absent where the file does not exist. */
export type Comparison =
  { ok: true; before: Bytes | undefined; now: Bytes | undefined } | { ok: false; reason: string };

const stepOf = (change: SeenChange): Step =>
  change.kind.type === "add" || change.kind.type === "delete"
    ? { kind: change.kind.type, content: bytesOf(change.diff) }
    : { kind: "update", patch: parseDiff(diffOf(change)), after: change.after };

/** `turnPatch` gives the whole turn's patch to a file that existed before the turn. */
export function changedFiles(
  changes: SeenChange[],
  turnPatch: (path: string) => Patch | undefined,
): ChangedFile[] {
  const files = new Map<string, ChangedFile>();
  const overwritten = new Set<ChangedFile>();
  for (const change of changes) {
    const { path, kind } = change;
    const file = files.get(path) ?? { origin: path, path, steps: [] };
    // Codex also says "add" when it writes over a file, and then omits what was there.
    if (kind.type === "add" && file.steps.at(-1)?.kind !== "delete") {
      if (file.steps[0]?.kind === "add") file.steps = [];
      if (file.steps.length > 0 || turnPatch(path)) overwritten.add(file);
    }
    file.steps.push(stepOf(change));
    files.delete(path);
    file.path = kind.move_path ?? path;
    if (file.path !== path && (files.has(file.path) || turnPatch(file.path))) {
      if (file.path !== file.origin) file.steps.push({ kind: "update" });
    }
    files.set(file.path, file);
  }
  for (const file of overwritten) file.steps = [{ kind: "update", patch: turnPatch(file.origin) }];
  return [...files.values()];
}

const CONFLICT = { ok: false, reason: "edited since" } as const;

function withoutStep(step: Exclude<Step, { content: Bytes }>, now: Bytes): Bytes | undefined {
  if (step.kind === "rewrite") return withoutChange(step.before, step.after, now);
  const { patch, after } = step;
  const before = patch && after !== undefined ? reverted(after, patch) : undefined;
  if (before !== undefined && after !== undefined) return withoutChange(before, after, now);
  return patch && reverted(now, patch);
}

/** Works back from the file on disk, so that later edits elsewhere in it survive. */
export function compare({ path, steps }: ChangedFile): Comparison {
  if (isTooLarge(path)) return { ok: false, reason: TOO_LARGE };
  const now = readBytes(path);
  let before = now;
  for (const step of steps.toReversed()) {
    if (step.kind === "update" && !step.patch) {
      return { ok: false, reason: "Codex wrote over its old content" };
    } else if (step.kind === "update" || step.kind === "rewrite") {
      before = before === undefined ? undefined : withoutStep(step, before);
      if (before === undefined) return CONFLICT;
    } else {
      if (before !== (step.kind === "add" ? step.content : undefined)) return CONFLICT;
      before = step.kind === "add" ? undefined : step.content;
    }
  }
  return { ok: true, before, now };
}

/** The steps that are left of a file's change, once part of it has been taken back. */
export const stepsBetween = (before: Bytes, now: Bytes): Step[] =>
  before === now ? [] : [{ kind: "rewrite", before, after: now }];
