// Says in a few words what a file's hunk lines do not show, as in "new, link".
import { constants } from "node:fs";
import { labelOf } from "../diff/preview";
import type { Comparer } from "./comparer";
import { textOf, type Content } from "./content";
import type { Entry } from "./records";
import { MAX_BYTES, type Form } from "./text";

const isLink = ({ mode }: Content) => (mode & constants.S_IFMT) === constants.S_IFLNK;
const permissionsOf = ({ mode }: Content) => (mode & 0o7777).toString(8);

function whyNoLines(sides: Content[]): string | undefined {
  if (sides.some(isLink)) return "link";
  if (sides.some(({ bytes }) => bytes.length > MAX_BYTES)) return `over ${MAX_BYTES / 2 ** 20} MB`;
  return sides.every(textOf) ? undefined : "binary";
}

function formChanges(from: Form, to: Form): string[] {
  const notes: string[] = [];
  if (from.encoding !== to.encoding || from.hasBom !== to.hasBom) notes.push("encoding");
  if (from.ending !== to.ending) notes.push("line endings");
  if (from.isEnded !== to.isEnded) notes.push("final newline");
  return notes;
}

function modeAndFormChanges(original: Content, latest: Content): string[] {
  const from = textOf(original);
  const to = textOf(latest);
  const notes = from && to ? formChanges(from.form, to.form) : [];
  if (original.mode !== latest.mode && !isLink(original) && !isLink(latest)) {
    notes.unshift(`mode ${permissionsOf(original)} → ${permissionsOf(latest)}`);
  }
  return notes;
}

export async function noteOn(
  comparer: Comparer,
  root: string,
  entry: Entry,
): Promise<string | undefined> {
  // The user has accepted all that a note would name, along with a hunk.
  if (entry.isPartlyKept) return undefined;
  const original = await comparer.read(entry.original);
  const latest = await comparer.read(entry.latest);
  const notes: string[] = [];
  if (entry.oldPath) notes.push(`renamed from ${labelOf(root, entry.oldPath)}`);
  if (!original) notes.push("new");
  if (!latest) notes.push("deleted");
  const sides = [original, latest].filter((side) => side !== undefined);
  const why = entry.isWhole ? whyNoLines(sides) : undefined;
  if (why) notes.push(why);
  if (original && latest) notes.push(...modeAndFormChanges(original, latest));
  return notes.length > 0 ? notes.join(", ") : undefined;
}
