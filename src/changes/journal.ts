// Each workspace's journal: what turns did there, what was taken back, and what Codex has yet to hear.
// Every entry is a file of its own, so that two Neovims need no lock.
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fail, messageOf, OK, type Outcome } from "../base/outcome";
import type { Checkpoints } from "../checkpoints/latest";
import type { FileState } from "../checkpoints/types";
import { isRunning } from "../host/neovim-process";
import { entryOfFile, fileOfEntry, type Entry, type NoteEntry, type TurnEntry } from "./entries";

/** Of each kind. */
const MAX_ENTRIES = 200;

type Kind = Entry["kind"];
type EntryOf<Wanted extends Kind> = Extract<Entry, { kind: Wanted }>;
type WorkEntry = Exclude<Entry, NoteEntry>;

const REST = "-rest";
/** The id of the entry that `continues` a turn. */
export const restIdOf = (turnId: string): string => turnId + REST;

const nameOf = ({ kind, at, id }: Entry) => `${kind}-${at}-${encodeURIComponent(id)}.json`;

/** Oldest first. */
async function namesIn(folder: string, kind: Kind): Promise<string[]> {
  const names = await readdir(folder).catch(() => []);
  return names.filter((name) => name.startsWith(kind) && name.endsWith(".json")).sort();
}

const read = (path: string): Promise<Entry | undefined> =>
  readFile(path, "utf8")
    .then(entryOfFile)
    .catch(() => undefined);

async function write(folder: string, entry: Entry): Promise<Outcome> {
  const draft = join(folder, `new-${process.pid}-${performance.now()}`);
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await writeFile(draft, fileOfEntry(entry), { mode: 0o600 });
    await rename(draft, join(folder, nameOf(entry)));
    return OK;
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    return fail(`Could not write to ${folder}: ${messageOf(error)}. Free some space there.`);
  }
}

export function createJournal(needs: {
  checkpoints: Pick<Checkpoints, "storeOf">;
  neovim: () => { pid: number };
}) {
  const { storeOf } = needs.checkpoints;
  const listeners: ((turnId: string) => void)[] = [];
  const opened = new Map<string, Promise<string>>();
  const pathOf = async (root: string) => join((await storeOf(root)).dataFolder, "journal");

  /** Earlier versions filed a worktree's work under the workspace where its conversation began. */
  async function moveStrayEntries(root: string): Promise<string> {
    const folder = await pathOf(root);
    const names = [...(await namesIn(folder, "turn")), ...(await namesIn(folder, "undo"))];
    for (const name of names) {
      const entry = await read(join(folder, name));
      if (!entry || entry.kind === "note" || entry.folder === root) continue;
      const written = await write(await pathOf(entry.folder), entry);
      if (written.ok) await rm(join(folder, name), { force: true });
    }
    return folder;
  }

  /** The folder that has the workspace's entries. */
  function open(root: string): Promise<string> {
    const folder = opened.get(root) ?? moveStrayEntries(root);
    opened.set(root, folder);
    return folder;
  }

  /** Protects the entry's contents from pruning. An empty list lets them go. */
  async function pin(entry: WorkEntry, states: FileState[]): Promise<Outcome> {
    return (await storeOf(entry.folder)).pin(`${entry.kind}-${entry.id}`, states);
  }

  async function removeFrom(folder: string, entry: Entry): Promise<void> {
    await rm(join(folder, nameOf(entry)), { force: true });
    if (entry.kind !== "note") await pin(entry, []);
  }

  async function saveIn(root: string, entry: Entry): Promise<Outcome> {
    const folder = await open(root);
    const written = await write(folder, entry);
    if (!written.ok) return written;
    for (const name of (await namesIn(folder, entry.kind)).slice(0, -MAX_ENTRIES)) {
      const old = await read(join(folder, name));
      if (old) await removeFrom(folder, old);
    }
    return OK;
  }

  /** Newest first. Reads no more files than the caller asks for. */
  async function* newest<Wanted extends Kind>(root: string, kind: Wanted) {
    const folder = await open(root);
    for (const name of (await namesIn(folder, kind)).reverse()) {
      const entry = await read(join(folder, name));
      if (entry?.kind === kind) yield entry as EntryOf<Wanted>;
    }
  }

  return {
    newest,

    /** The entries of these workspaces, oldest first. */
    async all<Wanted extends Kind>(roots: string[], kind: Wanted): Promise<EntryOf<Wanted>[]> {
      // Opening one journal can move entries into another.
      await Promise.all(roots.map(open));
      const entries: EntryOf<Wanted>[] = [];
      for (const root of roots) {
        for await (const entry of newest(root, kind)) entries.push(entry);
      }
      return entries.reverse().sort((a, b) => a.at - b.at);
    },

    async turn(root: string, id: string): Promise<TurnEntry | undefined> {
      const folder = await open(root);
      const isOfTurn = (name: string) =>
        name.replace(/^turn-[\d.]+-/, "") === `${encodeURIComponent(id)}.json`;
      const name = (await namesIn(folder, "turn")).findLast(isOfTurn);
      const entry = name === undefined ? undefined : await read(join(folder, name));
      return entry?.kind === "turn" ? entry : undefined;
    },

    /** The entries that continue a turn, and have not yet been added to it. */
    async rests(root: string): Promise<TurnEntry[]> {
      const folder = await open(root);
      const names = (await namesIn(folder, "turn")).filter((name) => name.endsWith(`${REST}.json`));
      const entries = await Promise.all(names.map((name) => read(join(folder, name))));
      return entries.filter((entry) => entry?.kind === "turn");
    },

    /** Saves work in the journal of the workspace that it changed. */
    async save(entry: WorkEntry): Promise<Outcome> {
      const accepted = entry.kind === "undo" ? (entry.accepted?.steps ?? []) : [];
      const sides = [...entry.steps, ...accepted].flatMap(({ before, after }) => [before, after]);
      const states = sides.filter((side) => side !== undefined);
      const pinned = states.length > 0 ? await pin(entry, states) : OK;
      const saved = pinned.ok ? await saveIn(entry.folder, entry) : pinned;
      if (saved.ok && entry.kind === "turn" && entry.progress.state !== "running") {
        for (const listener of listeners) listener(entry.id);
      }
      return saved;
    },

    saveNote: (root: string, note: NoteEntry) => saveIn(root, note),

    remove: async (entry: WorkEntry) => removeFrom(await open(entry.folder), entry),

    /** The listener does not hear of a turn that is still running. */
    onTurnSaved: (listener: (turnId: string) => void) => void listeners.push(listener),

    /** The fields that every new entry has. */
    stamp: (id: string, at = Date.now()) => ({ id, at, editor: needs.neovim().pid }),

    /** Whether this Neovim wrote the entry, or inherits it from a Neovim that has exited. */
    isOurs: ({ editor }: Entry) => editor === needs.neovim().pid || !isRunning(editor),
  };
}

export type Journal = ReturnType<typeof createJournal>;
