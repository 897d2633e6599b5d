// Makes a file's entry, and says which of its hunks any later content of that file still has.
import { isDeepStrictEqual } from "node:util";
import type { CheckpointStore, FileState } from "../checkpoints/types";
import { fromStore, intoStore, isSame, textOf, type Content } from "./content";
import type { Hunk, Listed } from "./contract";
import { changesBetween } from "./matching/changes";
import { placeHunks, type Place } from "./places";
import type { Entry } from "./records";
import { encode, joined, linesAs, PLAIN, type Text } from "./text";

let versions = 0;

function newVersion(): string {
  versions++;
  return `${Date.now().toString(36)}.${process.pid}.${versions}`;
}

const byId = (entry: Entry) => new Map(entry.hunks.map((hunk) => [hunk.id, hunk]));

/** Such a file has its one hunk whatever the user writes in it. */
const isOnlyRenamed = ({ oldPath, original, latest }: Entry) =>
  oldPath !== undefined && original?.blob === latest?.blob;

function kindOf({ hasOld, hasNew }: { hasOld: boolean; hasNew: boolean }): Listed["kind"] {
  if (!hasNew) return "delete";
  return hasOld ? "change" : "add";
}

/** The hunks at `places` as the user is told of them, with lines counted from 1. */
export function listing(entry: Entry, places: Place[], file: Content | undefined): Listed[] {
  if (entry.isWhole) {
    const kind = entry.original ? kindOf({ hasOld: true, hasNew: !!entry.latest }) : "add";
    return places.map(({ id }) => ({ id, first: 1, last: 1, kind }));
  }
  const hunks = byId(entry);
  const length = textOf(file)?.lines.length ?? 0;
  return places.map(({ id, row, count }) => {
    const first = Math.max(1, Math.min(row + 1, length));
    const kind = kindOf({ hasOld: !!hunks.get(id)?.old.length, hasNew: count > 0 });
    return { id, first, last: Math.max(first, row + count), kind };
  });
}

function hunksBetween(before: string[], after: string[]): Hunk[] {
  return changesBetween(before, after).map((change) => ({
    id: newVersion(),
    row: change.new,
    count: change.added,
    old: before.slice(change.old, change.old + change.removed),
  }));
}

export function createComparer(store: CheckpointStore) {
  /**
   * Caches contents, since one job reads the same version several times. Weak, so the memory is
   * freed afterwards.
   */
  const recent = new WeakMap<FileState, WeakRef<Content>>();
  async function read(state: FileState | undefined) {
    const content = (state && recent.get(state)?.deref()) ?? (await fromStore(store, state));
    if (state && content) recent.set(state, new WeakRef(content));
    return content;
  }

  /** The entry whose hunks lead from `before` to `latest`, or nothing if the two are the same. */
  async function entryOf(
    path: string,
    before: Content | undefined,
    latest: FileState | undefined,
    pathBefore = path,
  ): Promise<Entry | undefined> {
    const after = await read(latest);
    const oldPath = before && pathBefore !== path ? pathBefore : undefined;
    if (isSame(before, after) && !oldPath) return undefined;
    const from = before ? textOf(before) : { lines: [], form: PLAIN };
    const to = textOf(after);
    const hunks = from && to ? hunksBetween(linesAs(from, to.form), to.lines) : [];
    const version = newVersion();
    return {
      path,
      oldPath,
      version,
      latest,
      original: before?.state ?? (await intoStore(store, before)),
      hunks: hunks.length > 0 ? hunks : [{ id: version, row: 0, count: 0, old: [] }],
      isWhole: hunks.length === 0,
      isLatin1: [from, to].some((text) => text?.form.encoding === "latin1"),
    };
  }

  /** The places of the hunks that `file` still has. */
  async function placesIn(entry: Entry, file: Content | undefined): Promise<Place[]> {
    const latest = await read(entry.latest);
    if (isSame(file, latest) || (file && entry.isWhole && isOnlyRenamed(entry)))
      return entry.hunks.map(({ id, row, count, own }) => ({ id, row, count, own }));
    const [text, current] = entry.isWhole ? [] : [textOf(latest), textOf(file)];
    if (!text || !current) return [];
    return placeHunks(entry.hunks, { written: text.lines, current: linesAs(current, text.form) });
  }

  /**
   * Finishes a revert of a file's last hunk: the file gets its old mode and form back, and a file
   * that Codex made is removed.
   */
  async function asOriginal(entry: Entry, file: Content | undefined) {
    const text = textOf(file);
    if (!file || !text || entry.isPartlyKept) return file;
    const original = await read(entry.original);
    const latest = await read(entry.latest);
    const from = textOf(original);
    const to = textOf(latest);
    if (!original || !from || !to) return text.lines.length > 0 ? file : undefined;
    const mode = file.mode === latest?.mode ? original.mode : file.mode;
    const isUntouched = isDeepStrictEqual(linesAs(from, to.form), linesAs(text, to.form));
    if (isUntouched) return { bytes: original.bytes, mode };
    const form = isDeepStrictEqual(text.form, to.form) ? from.form : text.form;
    return { bytes: encode({ lines: linesAs(text, form), form }), mode };
  }

  /**
   * `file` with the hunks in `ids` reverted at their `places`. What the user changed elsewhere
   * stays.
   */
  async function without(entry: Entry, file: Content | undefined, places: Place[], ids: string[]) {
    const wanted = new Set(ids);
    const chosen = places.filter(({ id }) => wanted.has(id));
    if (chosen.length === 0) return file;
    if (entry.isWhole) {
      const isEdited = !isSame(file, await read(entry.latest));
      return isEdited ? asOriginal(entry, file) : read(entry.original);
    }
    const hunks = byId(entry);
    const text = textOf(file);
    if (!file || !text) return file;
    const { form } = textOf(await read(entry.latest)) ?? text;
    const parts: string[][] = [];
    let next = 0;
    for (const { id, row, count } of chosen) {
      const old: Text = { lines: hunks.get(id)?.old ?? [], form };
      parts.push(text.lines.slice(next, row), linesAs(old, text.form));
      next = row + count;
    }
    const lines = [...parts, text.lines.slice(next)].flat();
    const rest = { bytes: encode({ lines, form: text.form }), mode: file.mode };
    return chosen.length === places.length ? asOriginal(entry, rest) : rest;
  }

  /** By id: the lines that `file` has for each hunk that is still in it. */
  async function linesById(entry: Entry, file: Content | undefined) {
    const lines = textOf(file)?.lines.map((line) => line.replace(/\r$/, "")) ?? [];
    const places = await placesIn(entry, file);
    return new Map(places.map(({ id, row, count }) => [id, joined(lines.slice(row, row + count))]));
  }

  /** Stores the content, unless it is one of the two that the entry has stored already. */
  async function stateOf(entry: Entry, content: Content | undefined) {
    if (!content) return undefined;
    for (const state of [entry.latest, entry.original])
      if (isSame(content, await read(state))) return state;
    return intoStore(store, content);
  }

  return { stateOf, read, entryOf, placesIn, asOriginal, without, linesById };
}

export type Comparer = ReturnType<typeof createComparer>;
