// The shelf holds hunks that the file lacked, as after `git stash`, when their entry was replaced
// or committed. They wait here until their lines are in the file again.
import type { Comparer } from "./comparer";
import { onDisk, textOf, type Content } from "./content";
import type { Hunk } from "./contract";
import { openShelfRecords, type Entry } from "./records";
import { joined } from "./text";

/** A hunk that its file has lacked for this long is forgotten. */
const AWAY_MS = 30 * 24 * 60 * 60 * 1000;
/** For one file. Each shelved entry costs a diff whenever the file changes. */
const MAX_ENTRIES = 5;
const MAX_SIGNS = 10;
const SIGN_LINES = 5;

export const hasExpired = ({ awaySince = Date.now() }: Entry) => Date.now() - awaySince > AWAY_MS;

/** Passages by which the return of the entry's absent hunks can be noticed. See records.ts. */
export async function signsOf(comparer: Comparer, entry: Entry, file: Content | undefined) {
  const away = entry.hunks.filter((hunk) => hunk.is_gone && !hunk.is_reverted);
  if (entry.isWhole || away.length === 0) return [];
  const written = textOf(await comparer.read(entry.latest))?.lines ?? [];
  const current = `\n${joined(textOf(file)?.lines ?? [])}`;
  function signOf({ row, count, last_seen }: Hunk): string {
    const above = written.slice(Math.max(0, row - 1), row);
    const lines = last_seen ?? written.slice(row, row + count);
    const below = written.slice(row + count, row + count + 1);
    return `\n${joined([...above, ...lines, ...below].slice(0, SIGN_LINES))}`;
  }
  const signs = away.slice(0, MAX_SIGNS).map(signOf);
  return signs.filter((sign) => !current.includes(sign));
}

/** The entry without these hunks. */
export function narrowed(entry: Entry, ids: string[]): Entry {
  const dropped = new Set(ids);
  const hunks = entry.hunks.filter(({ id }) => !dropped.has(id));
  if (hunks.length === entry.hunks.length) return entry;
  return { ...entry, hunks, isPartlyKept: true, oldPath: undefined };
}

/**
 * The entry with only these hunks, marked as gone, so that they show again only if their exact
 * lines return.
 */
export function asAway(entry: Entry, ids: string[]): Entry {
  const wanted = new Set(ids);
  const others = entry.hunks.map(({ id }) => id).filter((id) => !wanted.has(id));
  const rest = narrowed(entry, others);
  const hunks = rest.hunks.map((hunk) => ({ ...hunk, is_gone: true }));
  return { ...rest, hunks, awaySince: entry.awaySince ?? Date.now() };
}

export function openShelf(root: string, dataFolder: string, comparer: Comparer) {
  const records = openShelfRecords(dataFolder);
  const byPath = new Map<string, Entry[]>();
  return {
    byPath: byPath as ReadonlyMap<string, Entry[]>,
    of: (path: string) => byPath.get(path) ?? [],

    restore() {
      for (const { path, entries } of records.read()) byPath.set(path, entries);
    },

    async set(path: string, all: Entry[]) {
      const waiting = all.filter((entry) => entry.hunks.length > 0 && !hasExpired(entry));
      const entries = waiting.slice(-MAX_ENTRIES);
      if (entries.length === 0) {
        if (byPath.delete(path)) records.remove(path);
        return;
      }
      byPath.set(path, entries);
      const file = onDisk(root, path);
      const signs = await Promise.all(entries.map((entry) => signsOf(comparer, entry, file)));
      records.write({ path, entries, signs: signs.flat() });
    },
  };
}
