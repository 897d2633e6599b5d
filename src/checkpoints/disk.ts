import { lstatSync, type Stats } from "node:fs";
import { readdir } from "node:fs/promises";
import { setImmediate as nextRound } from "node:timers/promises";

/** An error whose message is a whole sentence for the user. Trying again does not help. */
export class Refusal extends Error {}

export const codeOf = (error: unknown) => (error as NodeJS.ErrnoException | undefined)?.code;

export function statOf(path: string | Buffer): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    // A folder on the way is now a file, or a link that leads to itself.
    if (codeOf(error) === "ENOTDIR" || codeOf(error) === "ELOOP") return undefined;
    throw error;
  }
}

export const namesIn = (folder: string) => readdir(folder).catch((): string[] => []);

/** A string that is different after any change to the file. */
export const stampOf = (stat?: Stats) =>
  stat ? [stat.ino, stat.mode, stat.size, stat.mtimeMs, stat.ctimeMs].join() : "";

/** Zero for an empty stamp. */
export const changeTimeIn = (stamp: string) => Number(stamp.split(",").at(-1));

/** The latest time at which the file may have changed: some file systems record only even seconds. */
export const changeTimeOf = ({ ctimeMs }: Stats) => ctimeMs + (ctimeMs % 1000 === 0 ? 2000 : 0);

/**
 * Slices are short, since a submit takes several rounds of the event loop and waits out a slice at
 * each.
 */
const SLICE_MS = 1;

/** Synchronous calls are several times cheaper than promises, so long loops run in slices. */
export async function inSlices<T>(items: Iterable<T>, visit: (item: T) => void) {
  let end = performance.now() + SLICE_MS;
  for (const item of items) {
    visit(item);
    if (performance.now() < end) continue;
    await nextRound();
    end = performance.now() + SLICE_MS;
  }
}

/** With this many reads under way, git answers them in one go. */
const JOBS_AT_ONCE = 32;

/** Like `inSlices`, for jobs that wait. If one fails, it throws once no other is running. */
export async function mapTogether<T, R>(items: T[], job: (item: T) => Promise<R>): Promise<R[]> {
  const results = new Array<R>(items.length);
  const waiting = items.entries();
  const errors: unknown[] = [];
  let end = performance.now() + SLICE_MS;
  async function work() {
    for (const [at, item] of waiting) {
      if (performance.now() >= end) {
        await nextRound();
        end = performance.now() + SLICE_MS;
      }
      if (errors.length > 0) return;
      results[at] = await job(item);
    }
  }
  const startWorker = () => work().catch((error: unknown) => errors.push(error));
  await Promise.all(Array.from({ length: Math.min(items.length, JOBS_AT_ONCE) }, startWorker));
  if (errors.length > 0) throw errors[0];
  return results;
}

/** For questions about the disk that many files share, such as whether their folder exists. */
export function remembering<T>(ask: (path: string) => T): (path: string) => T {
  const answers = new Map<string, T>();
  return (path) => {
    if (!answers.has(path)) answers.set(path, ask(path));
    return answers.get(path) as T;
  };
}

/**
 * A "name" is a path below the workspace's folder with one character for each byte, as git has it.
 * Not every file's name is UTF-8.
 */
export const nameOf = (text: string) => Buffer.from(text).toString("latin1");
export const textOf = (name: string) => Buffer.from(name, "latin1").toString();
export const placeOf = (folder: string, name: string) =>
  /[\x80-\xff]/.test(name)
    ? Buffer.from(`${nameOf(folder)}/${name}`, "latin1")
    : `${folder}/${name}`;

/** The folders above a name, from the nearest. */
export function parentsOf(name: string): string[] {
  const parents = [];
  for (let end = name.lastIndexOf("/"); end > 0; end = name.lastIndexOf("/", end - 1))
    parents.push(name.slice(0, end));
  return parents;
}

/** The one of `names` that is `name` or a folder above it. */
export const holderOf = (names: { has(name: string): boolean }, name: string) =>
  [name, ...parentsOf(name)].find((each) => names.has(each));

let lastTime = 0;

/** Ids sort by time, and say which process made them. */
export function newId(): string {
  lastTime = Math.max(lastTime + 1, Date.now());
  return `${lastTime}-${process.pid}-${Math.random().toString(36).slice(2, 8)}`;
}

export const timeOf = (id: string) => parseInt(id, 10);

/**
 * Whether the process that made `id` has ended. After an hour it counts as ended, since its pid may
 * have been reused.
 */
export function isAbandoned(id: string): boolean {
  if (!(Date.now() - timeOf(id) < 3_600_000)) return true;
  try {
    return !process.kill(Number(id.split("-")[1]), 0);
  } catch (error) {
    return codeOf(error) !== "EPERM";
  }
}
