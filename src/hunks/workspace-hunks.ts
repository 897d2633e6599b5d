// The hunks of one workspace, as one entry for each file. Every change to an entry is saved, and
// shown in Neovim.
import { dirname } from "node:path";
import { setImmediate as nextRound } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { oneAtATime } from "../base/one-at-a-time";
import { messageOf } from "../base/outcome";
import type { ChangeFeed, CheckpointStore } from "../checkpoints/types";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import {
  changedBetween,
  committedIds,
  headFolders,
  headOf,
  idsInCommit,
  stashedPaths,
} from "./commits";
import { createComparer, listing } from "./comparer";
import { onDisk, textOf, type Content } from "./content";
import { idsOf, join, ownLinesOf } from "./joining";
import { noteOn } from "./note";
import { createOutbox } from "./outbox";
import type { Place } from "./places";
import { openRecords, type Entry } from "./records";
import { asAway, hasExpired, narrowed, openShelf, signsOf } from "./shelf";
import { joined } from "./text";
import { watchFolders } from "./watches";

const FILES_AT_ONCE = 8;
/** Files are read synchronously, so long work pauses this often to let the host do other things. */
const SLICE_MS = 10;

/** An entry, its file as it is on disk now, and where that file has the entry's hunks. */
export interface Sight {
  entry: Entry;
  file: Content | undefined;
  places: Place[];
}

/**
 * Notes in the entry which hunks the file has, and how they read. Gives whether the entry has
 * changed.
 */
function noteSight({ entry, places }: Sight): boolean {
  const byId = new Map(places.map((place) => [place.id, place]));
  let isNews = false;
  for (const hunk of entry.hunks) {
    const place = byId.get(hunk.id);
    const lastSeen = place ? place.edited : hunk.last_seen;
    isNews ||= hunk.is_gone !== !place || !isDeepStrictEqual(hunk.last_seen, lastSeen);
    if (place && hunk.is_gone) hunk.is_reverted = undefined;
    hunk.is_gone = !place;
    hunk.last_seen = lastSeen;
  }
  entry.awaySince = places.length > 0 ? undefined : (entry.awaySince ?? Date.now());
  return isNews;
}

export class WorkspaceHunks {
  readonly entries = new Map<string, Entry>();
  /**
   * For each entry, the one that it replaced, which an undo brings back. It is forgotten once a
   * hunk is kept.
   */
  readonly earlier = new WeakMap<Entry, Entry>();
  readonly comparer;
  readonly shelf;
  private readonly outbox;
  private readonly records;
  /** By path: the version whose text Neovim has. */
  private readonly sent = new Map<string, string>();
  private readonly queue = oneAtATime();
  private pinned = "";

  private readonly watchFiles = watchFolders(
    (path) => this.entries.has(path) || this.shelf.byPath.has(path),
    (paths) => void this.followWatched(paths),
  );
  private readonly watchHead = watchFolders(
    (path) => !/(?:\.lock|[/_](?:index|FETCH_HEAD))$/.test(path),
    () => this.inBackground(() => this.dropCommitted()),
  );

  constructor(
    readonly root: string,
    readonly store: CheckpointStore,
    private readonly needs: { editor: Editor; log: Log; feed: Pick<ChangeFeed, "afterWrites"> },
  ) {
    this.comparer = createComparer(store);
    this.outbox = createOutbox(needs.editor);
    this.records = openRecords(store.dataFolder);
    this.shelf = openShelf(root, store.dataFolder, this.comparer);
    this.inBackground(() => this.restore());
  }

  /**
   * Runs jobs on the entries one after another. When a job's promise resolves, Neovim has its
   * results.
   */
  inOrder<T>(job: () => Promise<T>): Promise<T> {
    const result = this.queue(() => job().finally(this.outbox.flush));
    this.queue(() => this.watchAndPin()).catch(this.report);
    return result;
  }

  inBackground(job: () => Promise<unknown>): void {
    this.inOrder(job).catch(this.report);
  }

  /**
   * Runs `job` for each file, a few at a time. If it fails for one file, the others still get
   * theirs.
   */
  async eachFile<T>(
    files: Iterable<T>,
    job: (file: T) => Promise<unknown>,
    onError: (error: unknown, file: T) => void = this.report,
  ) {
    const waiting = files[Symbol.iterator]();
    let pauseAt = performance.now() + SLICE_MS;
    async function work() {
      for (let next = waiting.next(); !next.done; next = waiting.next()) {
        const file = next.value;
        await job(file).catch((error: unknown) => onError(error, file));
        if (performance.now() < pauseAt) continue;
        await nextRound();
        pauseAt = performance.now() + SLICE_MS;
      }
    }
    await Promise.all(Array.from({ length: FILES_AT_ONCE }, work));
  }

  /**
   * The paths of all files that may have hunks now. It checks the shelf first, since a watch may
   * not have reported yet.
   */
  async allPaths(): Promise<string[]> {
    await this.eachFile([...this.shelf.byPath.keys()], (path) => this.bringBack(path));
    await this.outbox.flush();
    return [...this.entries.keys()].sort();
  }

  async set(path: string, entry: Entry | undefined) {
    if (entry?.hunks.length) {
      this.entries.set(path, entry);
      const sight = await this.sightOf(entry);
      noteSight(sight);
      await this.show(sight);
      await this.save(sight);
    } else if (this.entries.delete(path)) {
      this.sent.delete(path);
      await this.outbox.drop(path);
      this.records.remove(path);
    }
  }

  async keep(path: string, ids: string[]) {
    const entry = this.entries.get(path);
    const rest = entry && narrowed(entry, ids);
    if (rest !== entry) await this.set(path, rest);
  }

  /**
   * Reads the file again and updates its entry. Neovim is not told until `set`, or until the watch
   * reports the file.
   */
  async look(path: string): Promise<Sight | undefined> {
    const entry = this.entries.get(path);
    const sight = entry && (await this.sightOf(entry));
    if (sight && noteSight(sight)) await this.save(sight);
    return sight;
  }

  /**
   * Moves hunks from the shelf back into the file's entry, if the file has their lines again and
   * HEAD does not.
   */
  async bringBack(path: string) {
    const { comparer, root, shelf } = this;
    const waiting: Entry[] = [];
    for (const away of shelf.of(path)) {
      const file = onDisk(root, path);
      // This fails if the store has pruned the entry's blobs, and then the entry is dropped.
      const places = await comparer.placesIn(away, file).catch(() => undefined);
      if (!places) continue;
      const head = places.length > 0 ? await headOf(root) : undefined;
      const committed = new Set(head ? await idsInCommit(root, away, head, comparer) : []);
      const back = places.filter(({ id }) => !committed.has(id));
      const isOver = committed.size > 0 && !(await stashedPaths(root)).has(path);
      waiting.push(narrowed(away, [...idsOf(back), ...(isOver ? committed : [])]));
      if (back.length === 0) continue;
      const { entry } = await join(comparer, {
        path,
        last: this.entries.get(path),
        before: await comparer.without(away, file, places, idsOf(back)),
        after: await comparer.stateOf(away, file),
        own: ownLinesOf(back),
        oldPath: away.oldPath,
      });
      const madeFolders = entry?.madeFolders ?? away.madeFolders;
      await this.set(path, entry && { ...entry, head, madeFolders });
      this.watchHead(await headFolders(root));
    }
    await shelf.set(path, waiting);
  }

  /** Keeps the hunks that the user has committed since HEAD was last checked. */
  async dropCommitted(): Promise<void> {
    const { root, shelf } = this;
    const head = this.entries.size > 0 ? await headOf(root) : undefined;
    // The user may have switched branches, and then HEAD moves in other folders.
    this.watchHead(this.entries.size > 0 ? await headFolders(root) : []);
    if (!head) return;
    const changes = new Map<string | undefined, Promise<Set<string>>>();
    const committed = new Map<Entry, string[]>();
    /** A commit may have a rename and none of the hunks, as after `git mv`. */
    const renamed = new Set<Entry>();
    const behind = [...this.entries.values()].filter((entry) => entry.head !== head);
    await this.eachFile(behind, async (entry) => {
      const changed = changes.get(entry.head) ?? changedBetween(root, entry.head, head);
      changes.set(entry.head, changed);
      // Git knows a file that was renamed and then deleted only by its old name.
      const name = entry.latest ? entry.path : (entry.oldPath ?? entry.path);
      const isChanged = (await changed).has(name);
      if (isChanged && entry.oldPath && onDisk(root, entry.path)) renamed.add(entry);
      committed.set(entry, isChanged ? await committedIds(root, entry, head, this.comparer) : []);
    });
    const isAnyCommitted = [...committed.values()].some((ids) => ids.length > 0);
    const stashed = isAnyCommitted ? await stashedPaths(root) : new Set();
    // If HEAD has moved on meanwhile, the files and stashes that were read belong to another commit.
    if (isAnyCommitted && (await headOf(root)) !== head)
      return this.inBackground(() => this.dropCommitted());
    await this.eachFile(committed, async ([entry, ids]) => {
      const { path } = entry;
      entry.head = head;
      // The commit may be other work on the same lines, with Codex's still in the stash. So the
      // hunks also go on the shelf.
      if (ids.length > 0 && stashed.has(path))
        await shelf.set(path, [...shelf.of(path), asAway(entry, ids)]);
      if (ids.length > 0) await this.keep(path, ids);
      else if (renamed.has(entry)) await this.set(path, { ...entry, oldPath: undefined });
    });
  }

  private readonly report = (error: unknown) =>
    this.needs.log.write("warn", `Hunks in ${this.root}: ${messageOf(error)}.`);

  private knownPaths = () => [...new Set([...this.entries.keys(), ...this.shelf.byPath.keys()])];

  /**
   * Waits for a running undo, which announces its files itself. Following them first would save and
   * show each twice.
   */
  private async followWatched(paths: string[]) {
    await this.needs.feed.afterWrites();
    this.inBackground(() => this.followDisk(new Set(paths)));
  }

  /** Updates the entries after these files, or folders, have changed on disk. */
  async followDisk(changed: Set<string>) {
    const paths = this.knownPaths().filter(
      (path) => changed.has(path) || changed.has(dirname(path)),
    );
    await this.eachFile(paths, async (path) => {
      const sight = await this.look(path);
      if (sight) await this.show(sight);
      await this.bringBack(path);
    });
  }

  private async sightOf(entry: Entry): Promise<Sight> {
    const file = onDisk(this.root, entry.path);
    return { entry, file, places: await this.comparer.placesIn(entry, file) };
  }

  private async save({ entry, file }: Sight) {
    try {
      this.records.write({ ...entry, signs: await signsOf(this.comparer, entry, file) });
    } catch (error) {
      this.report(error);
    }
  }

  private async show({ entry, file, places }: Sight) {
    const { path, version, hunks } = entry;
    const needsText = !entry.isWhole && this.sent.get(path) !== version;
    const text = needsText ? textOf(await this.comparer.read(entry.latest)) : undefined;
    this.sent.set(path, version);
    await this.outbox.put({
      root: this.root,
      path,
      version,
      hunks,
      listed: listing(entry, places, file),
      is_whole: entry.isWhole,
      is_latin1: entry.isLatin1,
      note: await noteOn(this.comparer, this.root, entry),
      text: text && joined(text.lines),
    });
  }

  private async restore() {
    await this.eachFile(this.records.read(), async (entry) => {
      // This fails if the store has pruned the entry's blobs, and then the record is removed.
      const sight = await this.sightOf(entry).catch(() => undefined);
      const isNews = sight && noteSight(sight);
      const isJudged = entry.hunks.every((hunk) => hunk.is_gone && hunk.is_reverted);
      if (!sight || isJudged || hasExpired(entry)) return this.records.remove(entry.path);
      this.entries.set(entry.path, entry);
      await this.show(sight);
      if (isNews || sight.places.length === 0) await this.save(sight);
    });
    this.shelf.restore();
    await this.dropCommitted();
    await this.allPaths();
  }

  /** Watches the entries' files, and pins their blobs so that the store does not prune them. */
  private async watchAndPin() {
    const entries = [...this.entries.values(), ...[...this.shelf.byPath.values()].flat()];
    this.watchFiles(entries.map(({ path }) => dirname(path)));
    if (this.entries.size === 0) this.watchHead([]);
    const states = entries.flatMap(({ original, latest }) => [original ?? [], latest ?? []].flat());
    const blobs = states.map(({ blob }) => blob).join();
    if (blobs !== this.pinned && (await this.store.pin("hunks", states)).ok) this.pinned = blobs;
  }
}
