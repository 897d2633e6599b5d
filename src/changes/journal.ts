// What turns did, what was taken back and what Codex has yet to hear: one file each, so that two
// Neovims need no lock.
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import { fail, messageOf, OK, type Outcome } from "../base/outcome";
import type { Checkpoints } from "../checkpoints/latest";
import { isRunning } from "../host/neovim-process";

const FORMAT = 1;
const KEPT_ENTRIES = 200;

const text = z.string();
const state = z.object({ blob: text, mode: z.int() });
const change = z.object({ path: text, before: state.optional(), after: state.optional() });

const workSchema = z.object({
  /** The folder whose store has the contents. */
  folder: text,
  /** In order. A file has several where someone else's edit lies between them. */
  steps: z.array(change),
  moves: z.array(z.object({ from: text, to: text })),
  madeFolders: z.array(text),
  removedFolders: z.array(text),
});
/** Changes to files that can be taken back as one. */
export type Work = z.infer<typeof workSchema>;

const startSchema = z.object({
  checkpoint: z.object({
    id: text,
    startedAt: z.number(),
    head: text.optional(),
    stashes: z.array(text).optional(),
  }),
  /** What the turn had done before the checkpoint got to it, as an earlier one shows. */
  early: z.array(change),
  earlyFolders: z.object({ made: z.array(text), removed: z.array(text) }),
  /** Files that it had changed by then, and that no earlier one has. */
  late: z.array(text),
  /** Folders from which it may have taken files that no checkpoint ever saw. */
  lateFolders: z.array(text).default([]),
});
export type Start = z.infer<typeof startSchema>;

/** `editor` is the process id of the Neovim that wrote the entry. */
const common = { id: text, editor: z.int(), at: z.number() };

const turnSchema = workSchema.extend({
  ...common,
  kind: z.literal("turn"),
  /** Empty for a terminal that is off the link. */
  threadIds: z.array(text),
  prompt: text.optional(),
  /** Present until the turn's end has been recorded. */
  start: startSchema.optional(),
  /** For the record of commands that ran on after their turn was interrupted. It joins that turn's. */
  continues: z
    .object({ turnId: text, commands: z.array(z.object({ threadId: text, itemId: text })) })
    .optional(),
  /** When a turn off the link ended. Present until its patches have been looked up in the history. */
  unreadUntil: z.number().optional(),
  leftOut: z.array(z.object({ path: text, why: text })),
  /** Commands ran, and no checkpoint saw what they did. */
  hasOnlyPatches: z.boolean(),
  /** A command can also change files that checkpoints pass over, and leave no sign of it. */
  hasRunCommands: z.boolean().default(true),
  /** Ignored files that a command overwrote or removed. No checkpoint has a copy of them. */
  ignored: z.array(text).default([]),
  hasHeadMoved: z.boolean(),
  headBefore: text.optional(),
  isUndone: z.boolean(),
});
export type TurnEntry = z.infer<typeof turnSchema>;

const undoSchema = workSchema.extend({
  ...common,
  kind: z.literal("undo"),
  turnIds: z.array(text),
});
export type UndoEntry = z.infer<typeof undoSchema>;

const noteSchema = z.object({
  ...common,
  kind: z.literal("note"),
  threadId: text,
  text,
  paths: z.array(text).default([]),
  /** A delivered note is kept, since a rewind can cut it from the thread. */
  isDelivered: z.boolean().default(false),
});
export type NoteEntry = z.infer<typeof noteSchema>;

const entrySchema = z.discriminatedUnion("kind", [turnSchema, undoSchema, noteSchema]);
type Entry = z.infer<typeof entrySchema>;
const fileSchema = z.object({ format: z.literal(FORMAT), entry: entrySchema });

export const noWork = (folder: string): Work => ({
  folder,
  steps: [],
  moves: [],
  madeFolders: [],
  removedFolders: [],
});

const REST = "-rest";
/** The id of the entry that `continues` a turn. */
export const restIdOf = (turnId: string): string => turnId + REST;

export const pathsOf = ({ steps }: Pick<Work, "steps">): string[] => [
  ...new Set(steps.map(({ path }) => path)),
];

export function createJournal(needs: {
  checkpoints: Pick<Checkpoints, "storeOf">;
  neovim: () => { pid: number };
}) {
  const { storeOf } = needs.checkpoints;
  const listeners: ((root: string, turnId: string) => void)[] = [];
  const folderOf = async (root: string) => join((await storeOf(root)).dataFolder, "journal");
  const nameOf = ({ kind, at, id }: Entry) => `${kind}-${at}-${encodeURIComponent(id)}.json`;
  const namesIn = async (folder: string, kind: Entry["kind"]) =>
    (await readdir(folder).catch(() => []))
      .filter((name) => name.startsWith(kind) && name.endsWith(".json"))
      .sort();

  const read = (path: string) =>
    readFile(path, "utf8")
      .then((content) => fileSchema.parse(JSON.parse(content)).entry)
      .catch(() => undefined);

  async function pin(entry: Entry, { isKept }: { isKept: boolean }): Promise<Outcome> {
    if (entry.kind === "note") return OK;
    const states = isKept ? entry.steps.flatMap(({ before, after }) => [before, after]) : [];
    const kept = states.filter((each) => each !== undefined);
    if (isKept && kept.length === 0) return OK;
    return (await storeOf(entry.folder)).pin(`${entry.kind}-${entry.id}`, kept);
  }

  async function remove(root: string, entry: Entry): Promise<void> {
    await rm(join(await folderOf(root), nameOf(entry)), { force: true });
    await pin(entry, { isKept: false });
  }

  /** Oldest first. */
  async function all<Kind extends Entry["kind"]>(root: string, kind: Kind) {
    const entries: Extract<Entry, { kind: Kind }>[] = [];
    for await (const entry of newest(root, kind)) entries.push(entry);
    return entries.reverse();
  }

  /** Newest first. Reads no more files than the caller asks for. */
  async function* newest<Kind extends Entry["kind"]>(root: string, kind: Kind) {
    const folder = await folderOf(root);
    for (const name of (await namesIn(folder, kind)).reverse()) {
      const entry = await read(join(folder, name));
      if (entry?.kind === kind) yield entry as Extract<Entry, { kind: Kind }>;
    }
  }

  async function turn(root: string, id: string): Promise<TurnEntry | undefined> {
    const folder = await folderOf(root);
    const isOfTurn = (name: string) =>
      name.replace(/^turn-[\d.]+-/, "") === `${encodeURIComponent(id)}.json`;
    const name = (await namesIn(folder, "turn")).findLast(isOfTurn);
    const entry = name === undefined ? undefined : await read(join(folder, name));
    return entry?.kind === "turn" ? entry : undefined;
  }

  return {
    all,
    newest,
    turn,
    remove,
    /** Only for a turn that has ended. */
    onTurnSaved: (listener: (typeof listeners)[number]) => void listeners.push(listener),

    /** The entries that continue a turn, and have not yet joined it. */
    async rests(root: string): Promise<TurnEntry[]> {
      const folder = await folderOf(root);
      const names = (await namesIn(folder, "turn")).filter((name) => name.endsWith(`${REST}.json`));
      const entries = await Promise.all(names.map((name) => read(join(folder, name))));
      return entries.filter((entry) => entry?.kind === "turn");
    },

    /** A turn is in the journal from its start, but with its work only from its end. */
    async hasEnded(root: string, id: string): Promise<boolean> {
      const entry = await turn(root, id);
      return entry !== undefined && !entry.start;
    },

    async save(root: string, entry: Entry): Promise<Outcome> {
      const pinned = await pin(entry, { isKept: true });
      if (!pinned.ok) return pinned;
      const folder = await folderOf(root);
      const draft = join(folder, `new-${process.pid}-${performance.now()}`);
      try {
        await mkdir(folder, { recursive: true, mode: 0o700 });
        await writeFile(draft, JSON.stringify({ format: FORMAT, entry }), { mode: 0o600 });
        await rename(draft, join(folder, nameOf(entry)));
      } catch (error) {
        await rm(draft, { force: true }).catch(() => {});
        return fail(`Could not write to ${folder}: ${messageOf(error)}. Free some space there.`);
      }
      for (const name of (await namesIn(folder, entry.kind)).slice(0, -KEPT_ENTRIES)) {
        const old = await read(join(folder, name));
        if (old) await remove(root, old);
      }
      if (entry.kind === "turn" && !entry.start) for (const tell of listeners) tell(root, entry.id);
      return OK;
    },

    /** What every new entry starts with. */
    stamp: (id: string, at = Date.now()) => ({ id, at, editor: needs.neovim().pid }),
    /** A Neovim that is still running keeps its own. */
    isOurs: ({ editor }: Entry) => editor === needs.neovim().pid || !isRunning(editor),
  };
}

export type Journal = ReturnType<typeof createJournal>;
