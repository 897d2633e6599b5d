// What files held before their patches, for those that no checkpoint has.
import type { FileChange as PatchChange } from "../appserver/items";
import { fail, succeed, type Result } from "../base/outcome";
import { bytesOf, type Bytes } from "../diff/bytes";
import { diffOf, parseDiff, reverted, type Patch } from "../diff/patch";

/** One patch to one file. The optional fields are known only if the host saw the patch land. */
export interface SeenPatch extends PatchChange {
  at: number;
  /** The file just after the patch. */
  after?: Bytes;
  /** Codex reports every file as mode 644, and loses the mode of one that it moves. */
  mode?: number;
  /** Where the file pointed, if it was a link. */
  linkTo?: string;
}

/** One thing that a patch did to a file. An update without a `patch` cannot be undone. */
type Step =
  { kind: "add" | "delete"; content: Bytes } | { kind: "update"; patch?: Patch; after?: Bytes };

/** What patches did to one file, followed through its moves. */
export interface PatchedFile {
  origin: string;
  path: string;
  first: SeenPatch;
  steps: Step[];
}

const stepOf = (change: SeenPatch): Step =>
  change.kind.type === "add" || change.kind.type === "delete"
    ? { kind: change.kind.type, content: bytesOf(change.diff) }
    : { kind: "update", patch: parseDiff(diffOf(change)), after: change.after };

/** Names in a turn's diff are relative to a folder that it does not give, so the longest match wins. */
function patchIn(diff: string, path: string): Patch | undefined {
  const matches = diff.split(/(?<=\n)(?=diff --git )/).flatMap((section) => {
    const [, old, fresh] = /\n--- (?:a\/)?(.*)\n\+\+\+ (?:b\/)?(.*)/.exec(section) ?? [];
    const name = old === "/dev/null" ? fresh : old;
    const isMatch = name !== undefined && (path === name || path.endsWith(`/${name}`));
    return isMatch ? [{ section, length: name.length, existed: name === old }] : [];
  });
  const [best] = matches.sort((a, b) => b.length - a.length);
  return best?.existed
    ? parseDiff(best.section.slice(best.section.indexOf("\n@@") + 1))
    : undefined;
}

/** `turnDiff` is the only record of what an added file replaced. */
export function patchedFiles(changes: SeenPatch[], turnDiff = ""): PatchedFile[] {
  const files = new Map<string, PatchedFile>();
  const overwritten = new Set<PatchedFile>();
  for (const change of changes) {
    const { path, kind } = change;
    const file = files.get(path) ?? { origin: path, path, first: change, steps: [] };
    // Codex also says "add" when it writes over a file, and then omits what was there.
    if (kind.type === "add" && file.steps.at(-1)?.kind !== "delete") {
      if (file.steps[0]?.kind === "add") file.steps = [];
      if (file.steps.length > 0 || patchIn(turnDiff, path)) overwritten.add(file);
    }
    file.steps.push(stepOf(change));
    files.delete(path);
    file.path = kind.move_path ?? path;
    const isOntoAnother = () => files.has(file.path) || patchIn(turnDiff, file.path);
    if (file.path !== path && file.path !== file.origin && isOntoAnother()) {
      file.steps.push({ kind: "update" });
    }
    files.set(file.path, file);
  }
  for (const file of overwritten) {
    const last = changes.findLast(({ path }) => path === file.path);
    file.steps = [{ kind: "update", patch: patchIn(turnDiff, file.origin), after: last?.after }];
  }
  return [...files.values()];
}

const WRITTEN_OVER = fail("Codex wrote over content that was not recorded");
const EDITED = fail("edited since");

/** The file just before its first patch, worked out from that patch alone. No content means no file. */
export function beforeFirstPatch({ steps }: PatchedFile): Result<Bytes | undefined> {
  const [first] = steps;
  if (!first || steps.some((step) => step.kind === "update" && !step.patch)) return WRITTEN_OVER;
  if (first.kind !== "update") return succeed(first.kind === "add" ? undefined : first.content);
  const before = first.patch && first.after !== undefined && reverted(first.after, first.patch);
  return typeof before === "string" ? succeed(before) : EDITED;
}

/** Works back from the file as it is `now`, so that later edits elsewhere in it stay. */
export function withoutPatches({ steps }: PatchedFile, now: Bytes | undefined) {
  let before = now;
  for (const step of steps.toReversed()) {
    if (step.kind === "update") {
      if (!step.patch) return WRITTEN_OVER;
      before = before === undefined ? undefined : reverted(before, step.patch);
      if (before === undefined) return EDITED;
    } else {
      if (before !== (step.kind === "add" ? step.content : undefined)) return EDITED;
      before = step.kind === "add" ? undefined : step.content;
    }
  }
  return succeed(before);
}
