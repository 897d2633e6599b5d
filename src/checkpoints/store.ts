import { mkdirSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { fail, messageOf, OK, succeed, type Outcome, type Result } from "../base/outcome";
import { hashOf } from "../base/paths";
import { apply } from "./apply";
import { contentOf, modeOf, readBlob, writeBlob } from "./blobs";
import { changedSince, checkFolder, notCovered } from "./coverage";
import { differenceOf } from "./difference";
import { Refusal, statOf } from "./disk";
import { recover } from "./journal";
import { prepare, writeWhole } from "./layout";
import { LIMITS, type Limits } from "./limits";
import { isPruneDue, prune, removeUnfinishedPacks } from "./prune";
import { readRecord, type CheckpointRecord } from "./record";
import { TooLarge } from "./survey";
import { take } from "./take";
import type { CheckpointStore } from "./types";

export interface StoreOptions {
  /** A real path. */
  folder: string;
  stateFolder: string;
  isEnabled: () => boolean;
  limits?: Partial<Limits>;
}

/** Counting a folder's files up to the limit takes seconds, so not every turn does it. */
const RECOUNT_MS = 300_000;
const PREPARED_MS = 1000;

const isDiskFull = (error: unknown) =>
  /ENOSPC|EDQUOT|No space left|quota exceeded|Out of diskspace/.test(messageOf(error));

const outcomeOf = (result: Result<unknown>): Outcome => (result.ok ? OK : result);

/** `settled` waits for the pruning that runs in the background. */
export function openStore(options: StoreOptions): CheckpointStore & { settled(): Promise<void> } {
  const { folder, stateFolder, isEnabled } = options;
  const home = join(stateFolder, "codex-checkpoints", hashOf(folder));
  const site = { home, folder, limits: { ...LIMITS, ...options.limits } };
  let queue: Promise<unknown> = Promise.resolve();
  let last: CheckpointRecord | undefined;
  /** Whether the latest `take` failed, and so covers nothing. */
  let isFailing = false;
  let pruning: Promise<void> | undefined;
  let addedBytes = 0;
  let preparedAt = -Infinity;
  let tooLarge: { error: TooLarge; until: number } | undefined;

  function inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = queue.then(work);
    queue = result.catch(() => undefined);
    return result;
  }

  /** Thousands of files can be read or stored in a row, and one look at the layout does for them. */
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
      if (isDiskFull(error)) return fail(`${failure}: the disk is full. Free some space.`);
      return fail(`${failure}: ${messageOf(error).replace(/\.$/, "")}.`);
    }
  }

  async function pruneWithRetries() {
    for (let tries = 0; tries < 3; tries++) {
      await queue;
      if (await prune(site)) return void (addedBytes = 0);
    }
  }

  /** Follows other work, so that an idle host needs no timer. A failure waits for the next time. */
  function pruneIfDue() {
    if (pruning || (addedBytes < site.limits.storeBytes / 4 && !isPruneDue(site))) return;
    pruning = pruneWithRetries()
      .catch(() => undefined)
      .finally(() => (pruning = undefined));
  }

  async function takeWithRetries() {
    await recover(home);
    if (tooLarge && Date.now() < tooLarge.until) throw tooLarge.error;
    // Git fails if a file shrinks as it is read. If that was not the cause, the index may be damaged.
    for (let tries = 1; ; tries++) {
      try {
        const { record, head, bytes } = await take(site, last, tries === 3);
        last = record;
        addedBytes += bytes;
        pruneIfDue();
        return { id: record.id, startedAt: record.startedAt, ...(head && { head }) };
      } catch (error) {
        if (isDiskFull(error)) await removeUnfinishedPacks(home);
        if (error instanceof TooLarge && !last)
          tooLarge = { error, until: Date.now() + RECOUNT_MS };
        if (tries === 3 || error instanceof Refusal || isDiskFull(error)) throw error;
      }
    }
  }

  function refusal(): string | undefined {
    if (!isEnabled()) return "Only patches are covered, since changes.checkpoints is off.";
    try {
      checkFolder(folder);
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }

  async function put(content: Buffer, mode: number) {
    addedBytes += content.length;
    return { blob: await writeBlob(home, content), mode: modeOf(mode) };
  }

  return {
    get dataFolder() {
      const path = join(home, "data");
      try {
        mkdirSync(path, { recursive: true, mode: 0o700 });
      } catch {
        // Whoever writes there hears why.
      }
      return path;
    },

    take: () =>
      inTurn(async () => {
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

    async notCovered(paths) {
      if (isFailing || refusal()) return paths;
      const result = await attempt("", () => notCovered(site, paths, last));
      return result.ok ? result.value : paths;
    },

    put: (content, mode) => forOneFile("A file could not be stored", () => put(content, mode)),

    capture: (path) =>
      forOneFile(`${path} could not be stored`, async () => {
        const found = await contentOf(path, site.limits.fileBytes);
        return found && put(found.content, found.mode);
      }),

    read: ({ blob }) => forOneFile("A stored file could not be read", () => readBlob(home, blob)),

    pin: (name, states) =>
      attempt("Stored files could not be kept", async () => {
        const file = join("pins", hashOf(name));
        const blobs = [...new Set(states.map(({ blob }) => blob))];
        if (blobs.length > 0) await writeWhole(home, file, JSON.stringify(blobs));
        else await rm(join(home, file), { force: true });
        pruneIfDue();
      }).then(outcomeOf),

    apply: (changes, folders = { make: [], remove: [] }) =>
      inTurn(() =>
        attempt("The files could not be changed", async () => {
          await recover(home);
          await apply(site, changes, folders);
        }),
      ).then(outcomeOf),

    async settled() {
      await queue;
      await pruning;
    },
  };
}
