// Turns a proposed patch into the labels and the before and after texts that the user sees.
import { statSync } from "node:fs";
import type { FileChange } from "../appserver/items";
import { limits } from "../config/limits";
import { projectPath } from "../base/paths";
import { unambiguousLine } from "../base/visible";
import type { FileView } from "../editor/contract";
import { bytesOf, displayLines, readBytes } from "./bytes";
import { countOf } from "./counts";
import { applied, diffOf, parseDiff } from "./patch";

export const TOO_LARGE = `over the ${limits.diff_bytes / 2 ** 20} MB limit for diffs`;

export const isTooLarge = (path: string): boolean =>
  (statSync(path, { throwIfNoEntry: false })?.size ?? 0) > limits.diff_bytes;

export const labelOf = (root: string, path: string): string =>
  unambiguousLine(projectPath(root, path));

export function summaryOf(root: string, change: FileChange): string {
  const { path, kind } = change;
  if (kind.type === "add") return `Add ${labelOf(root, path)}`;
  if (kind.type === "delete") return `Delete ${labelOf(root, path)}`;
  const { added, removed } = countOf(change);
  const name = kind.move_path
    ? `Move ${labelOf(root, path)} → ${labelOf(root, kind.move_path)}`
    : `Edit ${labelOf(root, path)}`;
  return `${name} (+${added} -${removed})`;
}

function proposedFile(root: string, change: FileChange): FileView {
  const view = { path: change.kind.move_path ?? change.path, label: summaryOf(root, change) };
  const asText = (why: string) => ({
    ...view,
    filetype: "diff",
    before: [`Shown as a plain patch: ${why}.`],
    after: displayLines(bytesOf(change.diff.slice(0, limits.diff_bytes))),
  });
  try {
    if (isTooLarge(change.path) || change.diff.length > limits.diff_bytes) {
      return asText(`the file is ${TOO_LARGE}`);
    }
    const before = readBytes(change.path);
    const patch = change.kind.type === "update" ? parseDiff(diffOf(change)) : undefined;
    const whole = { add: bytesOf(change.diff), delete: "" }[change.kind.type];
    const after = whole ?? (patch && applied(before ?? "", patch));
    if (after === undefined) return asText("the file has changed since Codex read it");
    return { ...view, before: displayLines(before), after: displayLines(after) };
  } catch {
    return asText("the file cannot be read");
  }
}

export const proposedFiles = (root: string, changes: FileChange[]): FileView[] =>
  changes.map((change) => proposedFile(root, change));
