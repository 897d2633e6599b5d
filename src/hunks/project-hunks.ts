// One project's entries: each change to them is saved, and shown in Neovim.
import { dirname } from "node:path";
import { messageOf } from "../base/outcome";
import type { CheckpointStore } from "../checkpoints/types";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import { changedBetween, committedIds, headFolders, headOf } from "./commits";
import { createComparer, listing } from "./comparer";
import { onDisk, textOf } from "./content";
import { filesLua } from "./contract";
import { openRecords, type Entry } from "./records";
import { joined } from "./text";
import { watchFolders } from "./watches";

const FILES_AT_ONCE = 8;

export class ProjectHunks {
  readonly entries = new Map<string, Entry>();
  /** The entry that each one replaced, which an undo brings back. Forgotten once a hunk is kept. */
  readonly earlier = new WeakMap<Entry, Entry>();
  readonly comparer;
  private readonly lua;
  private readonly records;
  private readonly sent = new Map<string, string>();
  private pinned = "";
  private last: Promise<unknown> = Promise.resolve();

  private readonly watchFiles = watchFolders(
    (path) => this.entries.has(path),
    (paths) => this.inBackground(() => this.eachFile(paths, (path) => this.lookAgain(path))),
  );
  private readonly watchHead = watchFolders(
    (path) => !/(?:\.lock|[/_](?:index|FETCH_HEAD))$/.test(path),
    () => this.inBackground(() => this.dropCommitted()),
  );

  constructor(
    readonly root: string,
    readonly store: CheckpointStore,
    private readonly needs: { editor: Editor; log: Log },
  ) {
    this.comparer = createComparer(needs.editor, store);
    this.lua = needs.editor.module(filesLua);
    this.records = openRecords(store.dataFolder);
    this.inBackground(() => this.restore());
  }

  /** Work on the entries runs one job after another. */
  inTurn<T>(job: () => Promise<T>): Promise<T> {
    const result = this.last.then(job);
    this.last = result
      .catch(() => {})
      .then(() => this.holdOn())
      .catch(this.report);
    return result;
  }

  inBackground(job: () => Promise<unknown>): void {
    this.inTurn(job).catch(this.report);
  }

  /** One file that cannot be read does not hide the others' hunks. */
  async eachFile<T>(files: T[], job: (file: T) => Promise<unknown>) {
    const waiting = files.values();
    const work = async () => {
      for (const file of waiting) await job(file).catch(this.report);
    };
    await Promise.all(Array.from({ length: FILES_AT_ONCE }, work));
  }

  async set(path: string, entry: Entry | undefined) {
    if (entry?.hunks.length) {
      this.entries.set(path, entry);
      await this.show(entry);
      await this.records.write(entry).catch(this.report);
    } else if (this.entries.delete(path)) {
      this.sent.delete(path);
      await this.lua.drop({ path });
      await this.records.remove(path);
    }
  }

  async keep(path: string, ids: string[]) {
    const [entry, kept] = [this.entries.get(path), new Set(ids)];
    const hunks = entry?.hunks.filter(({ id }) => !kept.has(id)) ?? [];
    if (entry && hunks.length < entry.hunks.length)
      await this.set(path, { ...entry, hunks, isPartlyKept: true });
  }

  /** After the file has changed on disk. A buffer follows its own hunks. */
  async lookAgain(path: string) {
    const entry = this.entries.get(path);
    if (entry && (entry.isWhole || !(await this.lua.has_buffer({ path }))))
      await this.set(path, entry);
  }

  async dropCommitted() {
    const head = this.entries.size > 0 ? await headOf(this.root) : undefined;
    // The branch may be another by now.
    this.watchHead(this.entries.size > 0 ? await headFolders(this.root) : []);
    if (!head) return;
    const changes = new Map<string | undefined, Promise<Set<string>>>();
    const behind = [...this.entries.values()].filter((entry) => entry.head !== head);
    await this.eachFile(behind, async (entry) => {
      const changed = changes.get(entry.head) ?? changedBetween(this.root, entry.head, head);
      changes.set(entry.head, changed);
      const isChanged = (await changed).has(entry.path);
      const ids = isChanged ? await committedIds(this.root, entry, head, this.comparer) : [];
      entry.head = head;
      await this.keep(entry.path, ids);
    });
  }

  private readonly report = (error: unknown) =>
    this.needs.log.write("warn", `Hunks in ${this.root}: ${messageOf(error)}.`);

  private async show(entry: Entry) {
    const { path, version, hunks } = entry;
    const file = await onDisk(path);
    const places = await this.comparer.placesIn(entry, file);
    const present = new Set(places.map(({ id }) => id));
    for (const hunk of hunks) hunk.is_gone = !present.has(hunk.id);
    const needsText = !entry.isWhole && this.sent.get(path) !== version;
    const text = needsText ? textOf(await this.comparer.read(entry.latest)) : undefined;
    this.sent.set(path, version);
    await this.lua.put({
      file: {
        ...{ root: this.root, path, version, hunks, listed: listing(entry, places, file) },
        ...{ is_whole: entry.isWhole, is_latin1: entry.isLatin1, text: text && joined(text.lines) },
      },
    });
  }

  private async restore() {
    await this.eachFile(await this.records.read(), async (entry) => {
      const { path } = entry;
      const file = await onDisk(path);
      // The store may have pruned what the entry stands on.
      const places = await this.comparer.placesIn(entry, file).catch(() => undefined);
      if (!places || (places.length === 0 && !(await this.lua.has_buffer({ path }))))
        return this.records.remove(path);
      this.entries.set(path, entry);
      await this.show(entry);
    });
    await this.dropCommitted();
  }

  /** Watches the entries' files, and keeps their blobs from being pruned. */
  private async holdOn() {
    const entries = [...this.entries.values()];
    this.watchFiles(entries.map(({ path }) => dirname(path)));
    if (entries.length === 0) this.watchHead([]);
    const states = entries.flatMap(({ original, latest }) => [original ?? [], latest ?? []].flat());
    const blobs = states.map(({ blob }) => blob).join();
    if (blobs !== this.pinned && (await this.store.pin("hunks", states)).ok) this.pinned = blobs;
  }
}
