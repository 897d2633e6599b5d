// A turn's changes as quickfix entries and diffs.
import { displayLines, type Bytes } from "../diff/bytes";
import type { Listing } from "./contract";
import { compare, type ChangedFile } from "./change-set";
import { hunksBetween } from "../diff/patch";
import { labelOf } from "../diff/preview";

const PREVIEW_CHARS = 100;

/** Tells whether a file is still as the user saw it. */
export function versionOf(content: Bytes | undefined = ""): string {
  let hash = 0;
  for (let at = 0; at < content.length; at++) hash = (hash * 31 + content.charCodeAt(at)) | 0;
  return `${content.length}:${hash}`;
}

export function listingOf(root: string, changed: ChangedFile[]): Listing {
  const listing: Listing = { root, files: [], entries: [] };
  for (const file of changed) {
    const { path, origin } = file;
    const add = (lnum: number, text: string) =>
      listing.entries.push({ filename: path, lnum, text });
    const seen = compare(file);
    if (!seen.ok) add(1, `not shown: ${seen.reason}`);
    if (!seen.ok || (seen.before === seen.now && origin === path)) continue;
    const [before, after] = [displayLines(seen.before), displayLines(seen.now)];
    const fate = seen.now === undefined ? "deleted" : seen.before === undefined ? "added" : "";
    const note = origin === path ? fate : `moved from ${labelOf(root, origin)}`;
    const label = labelOf(root, path) + (note && ` (${note})`);
    listing.files.push({ path, label, before, after, version: versionOf(seen.now) });
    if (note) add(1, note);
    for (const hunk of fate ? [] : hunksBetween(seen.before ?? "", seen.now ?? "")) {
      const line = hunk.newCount > 0 ? after[hunk.newStart] : before[hunk.oldStart];
      const text = `+${hunk.newCount} -${hunk.oldCount} ${line?.trim().slice(0, PREVIEW_CHARS) ?? ""}`;
      add(Math.min(hunk.newStart + 1, after.length), text);
    }
  }
  return listing;
}
