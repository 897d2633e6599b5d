import { mkdirSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import {
  causeOf,
  fail,
  isDiskFull,
  messageOf,
  OK,
  succeed,
  type Outcome,
  type Result,
} from "../base/outcome";
import { hashOf } from "../base/paths";
import { apply } from "./apply";
import { blobOf, contentOf, modeOf, presentAmong, readBlob, writeBlob } from "./blobs";
import { changedSince, checkFolder, ignoredIn, notCovered, timesIn } from "./coverage";
import { differenceOf } from "./difference";
import { inSlices, mapTogether, Refusal, statOf } from "./disk";
import { recover } from "./apply-plan";
import { prepare, storesIn, writeWhole } from "./layout";
import { LIMITS, type Limits } from "./limits";
import { movesBetween } from "./moves";
import { isPruneDue, prune, removeUnfinishedPacks } from "./prune";
import { readRecord, type CheckpointRecord } from "./record";
import { isMisspelled } from "./spelling";
import { TooLarge } from "./survey";
import { take } from "./take";
import { PATCHES_ONLY, type CheckpointStore, type FileState } from "./types";

export interface StoreOptions {
  /** A real path. */
  folder: string;
  stateFolder: string;
  isEnabled: () => boolean;
  limits?: Partial<Limits>;
}

/**
 * Counting a folder's files up to the limit takes seconds, so a folder that was too large is
 * counted again only after this long.
 */
const RECOUNT_MS = 300_000;
const PREPARED_MS = 1000;
/** From this many files on, asking git what the store has is quicker than writing them all. */
const ASK_FROM = 20;
const NOT_STORED = "A file could not be stored";

interface Content {
  content: Buffer;
  mode: number;
}

/** One of many files to store. It is read when it is needed, so that few are in memory at once. */
interface Source {
  failure: string;
  read: () => Content | undefined;
}

const outcomeOf = (result: Result<unknown>): Outcome => (result.ok ? OK : result);

function stateOf(read: Source["read"]): FileState | undefined {
  try {
    const found = read();
    return found && { blob: blobOf(found.content), mode: modeOf(found.mode) };
  } catch {
    // Storing that file by itself fails too, and says why.
    return undefined;
  }
}

/** `settled` waits for the pruning that runs in the background. */
export function openStore(options: StoreOptions): CheckpointStore & { settled(): Promise<void> } {
  const { folder, stateFolder, isEnabled } = options;
  const home = join(storesIn(stateFolder), hashOf(folder));
  const site = { home, folder, limits: { ...LIMITS, ...options.limits } };
  let queue: Promise<unknown> = Promise.resolve();
  let last: CheckpointRecord | undefined;
  /** Whether the latest `take` failed, and so covers nothing. */
  let isFailing = false;
  let pruning: Promise<void> | undefined;
  let addedBytes = 0;
  let preparedAt = -Infinity;
  let tooLarge: { error: TooLarge; until: number } | undefined;

  function inOrder<T>(work: () => Promise<T>): Promise<T> {
    const result = queue.then(work);
    queue = result.catch(() => undefined);
    return result;
  }

  /**
   * Checks the store's layout at most once a second, since thousands of files can be read or stored
   * in a row.
   */
  async function prepareUnlessRecent(): Promise<void> {
    const isRecent = performance.now() - preparedAt < PREPARED_MS;
    if (!isRecent || !statOf(join(home, "store.json"))) await prepareNow();
  }

  async function prepareNow(): Promise<void> {
    await prepare(home, folder);
    preparedAt = performance.now();
  }

  const forOneFile = <T>(failure: string, work: () => Promise<T>) =>
    attempt(failure, work, prepareUnlessRecent);

  async function attempt<T>(
    failure: string,
    work: () => Promise<T>,
    getReady = prepareNow,
  ): Promise<Result<T>> {
    try {
      await getReady();
      return succeed(await work());
    } catch (error) {
      if (error instanceof Refusal) return fail(error.message);
      return fail(`${failure}: ${causeOf(error)}.`);
    }
  }

  async function pruneWithRetries() {
    for (let tries = 0; tries < 3; tries++) {
      await queue;
      if (await prune(site)) {
        addedBytes = 0;
        return;
      }
    }
  }

  /**
   * Called after other work, so that an idle host needs no timer. If pruning fails, the next call
   * tries again.
   */
  function pruneIfDue() {
    if (pruning || (addedBytes < site.limits.storeBytes / 4 && !isPruneDue(site))) return;
    pruning = pruneWithRetries()
      .catch(() => undefined)
      .finally(() => {
        pruning = undefined;
      });
  }

  async function takeWithRetries() {
    await recover(home, folder);
    if (tooLarge && Date.now() < tooLarge.until) throw tooLarge.error;
    // Git fails if a file shrinks as it is read, so it gets a second try. The third starts afresh,
    // in case the store's index is damaged.
    for (let tries = 1; ; tries++) {
      try {
        const { record, head, stashes, bytes } = await take(site, last, tries === 3);
        last = record;
        addedBytes += bytes;
        pruneIfDue();
        return { id: record.id, startedAt: record.startedAt, stashes, ...(head && { head }) };
      } catch (error) {
        if (isDiskFull(error)) await removeUnfinishedPacks(home);
        if (error instanceof TooLarge && !last)
          tooLarge = { error, until: Date.now() + RECOUNT_MS };
        if (tries === 3 || error instanceof Refusal || isDiskFull(error)) throw error;
      }
    }
  }

  function refusal(): string | undefined {
    if (!isEnabled()) return `${PATCHES_ONLY}, since changes.checkpoints is off.`;
    try {
      checkFolder(folder);
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }

  async function put({ content, mode }: Content): Promise<FileState> {
    addedBytes += content.length;
    return { blob: await writeBlob(home, content), mode: modeOf(mode) };
  }

  async function pin(name: string, states: FileState[]) {
    const file = join("pins", hashOf(name));
    const blobs = [...new Set(states.map(({ blob }) => blob))];
    if (blobs.length > 0) await writeWhole(home, file, JSON.stringify(blobs));
    else await rm(join(home, file), { force: true });
  }

  const sourceAt = (path: string): Source => ({
    failure: `${path} could not be stored`,
    read: () => (isMisspelled(folder, path) ? undefined : contentOf(path, site.limits.fileBytes)),
  });

  const storeOne = ({ failure, read }: Source) =>
    forOneFile(failure, async () => {
      const found = read();
      return found && put(found);
    });

  /** For each source, its state if the store has that content already. */
  async function alreadyStored(sources: Source[]) {
    const states: (FileState | undefined)[] = [];
    await inSlices(sources, ({ read }) => states.push(stateOf(read)));
    const wanted = states.filter((state) => state !== undefined);
    // Pruning could otherwise remove a content between git's answer and the caller's own pin.
    await pin("latest batch", wanted);
    const blobs = wanted.map(({ blob }) => blob);
    const present = new Set(await presentAmong(home, blobs));
    return states.map((state) => (state && present.has(state.blob) ? state : undefined));
  }

  async function storeAll(sources: Source[]) {
    const known =
      sources.length < ASK_FROM ? undefined : await attempt("", () => alreadyStored(sources));
    return mapTogether([...sources.entries()], async ([at, source]) => {
      const state = known?.ok ? known.value[at] : undefined;
      return state ? succeed(state) : storeOne(source);
    });
  }

  const read = ({ blob }: FileState) =>
    forOneFile("A stored file could not be read", () => readBlob(home, blob));

  return {
    get dataFolder() {
      const path = join(home, "data");
      try {
        mkdirSync(path, { recursive: true, mode: 0o700 });
      } catch {
        // The caller's own write into the folder will fail and say why.
      }
      return path;
    },

    take: () =>
      inOrder(async () => {
        const reason = refusal();
        const result = reason
          ? fail(reason)
          : await attempt("No checkpoint was taken", takeWithRetries);
        isFailing = !result.ok;
        return result;
      }),

    between: (before, after, since) =>
      attempt("The checkpoints could not be compared", async () =>
        differenceOf(
          site,
          await readRecord(home, before.id),
          await readRecord(home, after.id),
          since,
        ),
      ),

    changedSince: ({ id }, time) =>
      attempt("The checkpoint could not be read", () => changedSince(site, id, time)),

    timesIn: ({ id }, since) =>
      attempt("The checkpoint could not be read", () => timesIn(site, id, since)),

    ignoredIn: ({ id }) => attempt("The checkpoint could not be read", () => ignoredIn(site, id)),

    async notCovered(paths) {
      if (isFailing || refusal()) return paths;
      const result = await attempt("", () => notCovered(site, paths, last));
      return result.ok ? result.value : paths;
    },

    movesBetween: (deleted, made) =>
      attempt("Renamed files could not be found", () => movesBetween(home, deleted, made)),

    put: (content, mode) => forOneFile(NOT_STORED, () => put({ content, mode })),
    putAll: (files) => storeAll(files.map((file) => ({ failure: NOT_STORED, read: () => file }))),
    capture: (path) => storeOne(sourceAt(path)),
    captureAll: (paths) => storeAll(paths.map(sourceAt)),
    read,
    readAll: (states) => mapTogether(states, read),

    pin: (name, states) =>
      attempt("Stored files could not be kept", async () => {
        await pin(name, states);
        pruneIfDue();
      }).then(outcomeOf),

    recover: () => inOrder(() => recover(home, folder)),

    apply: (changes, folders = { make: [], remove: [] }) =>
      inOrder(() =>
        attempt("The files could not be changed", async () => {
          await recover(home, folder);
          await apply(site, changes, folders);
        }),
      ).then(outcomeOf),

    async settled() {
      await queue;
      await pruning;
    },
  };
}
