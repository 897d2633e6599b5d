// The journal's entries: as the code uses them, and as they are stored.
import * as z from "zod";

const FORMAT = 1;

const text = z.string();
const state = z.object({ blob: text, mode: z.int() });
const change = z.object({ path: text, before: state.optional(), after: state.optional() });

const workSchema = z.object({
  /** The workspace that was changed. Its journal has the entry, and its store has the contents. */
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
  /** What the turn had done before this checkpoint read the files, as an earlier checkpoint shows. */
  early: z.array(change),
  earlyFolders: z.object({ made: z.array(text), removed: z.array(text) }),
  /** Files that the turn had changed by then, and that no earlier checkpoint has. */
  late: z.array(text),
  /** Folders from which the turn may have removed files that no checkpoint ever saw. */
  lateFolders: z.array(text).default([]),
});
/** The files as they were when a turn began. */
export type Start = z.infer<typeof startSchema>;

/** `editor` is the process id of the Neovim that wrote the entry. */
const common = { id: text, editor: z.int(), at: z.number() };

const turnSchema = workSchema.extend({
  ...common,
  kind: z.literal("turn"),
  /** The threads that have the turn: its own, and the forks of that. */
  threadIds: z.array(text),
  /** For a turn that has no thread: the conversation of its terminal, in the Neovim that wrote the entry. */
  conversationId: text.optional(),
  prompt: text.optional(),
  /** Present for no turn, but the landing of the task with this name. */
  task: text.optional(),
  start: startSchema.optional(),
  /** Present for commands that run on after their turn. Their work is added to that turn's when they end. */
  continues: z
    .object({ turnId: text, commands: z.array(z.object({ threadId: text, itemId: text })) })
    .optional(),
  unreadUntil: z.number().optional(),
  leftOut: z.array(z.object({ path: text, why: text })),
  /** Commands ran, and no checkpoint saw what they did. */
  hasOnlyPatches: z.boolean(),
  /** A command can also change files that checkpoints pass over, and leave no sign of it. */
  hasRunCommands: z.boolean().default(true),
  /** Ignored files that a command overwrote or removed. No checkpoint has a copy of them. */
  ignored: z.array(text).default([]),
  hasHeadMoved: z.boolean(),
  /** Another thread ran commands in the same workspace meanwhile. */
  hasOverlapped: z.boolean().optional(),
  headBefore: text.optional(),
  isUndone: z.boolean(),
});
type StoredTurn = z.infer<typeof turnSchema>;

/** What is known of a turn, and what it did. */
export interface TurnFacts extends Omit<StoredTurn, "start" | "unreadUntil"> {
  /** How the host knows of the turn. A terminal's screen names no thread. */
  source: "link" | "screen" | "landing";
}

/**
 * How far a turn's record has come; see lifecycle.ts.
 * - `running`: Codex may still write. The entry has no work yet.
 * - `ended`: Codex has stopped, but the record is not whole. In the journal, it lacks the patches to
 *   files that checkpoints pass over, which only the thread's history has.
 * - `recorded`: the record is whole.
 */
export type Progress =
  { state: "running"; start: Start } | { state: "ended"; endedAt: number } | { state: "recorded" };

export interface TurnEntry extends TurnFacts {
  progress: Progress;
}

const undoSchema = workSchema.extend({
  ...common,
  kind: z.literal("undo"),
  turnIds: z.array(text),
  /** The part of this undo that took back what the user had kept or committed. */
  accepted: workSchema.pick({ steps: true, moves: true }).optional(),
});
export type UndoEntry = z.infer<typeof undoSchema>;

const noteSchema = z.object({
  ...common,
  kind: z.literal("note"),
  threadId: text,
  text,
  paths: z.array(text).default([]),
  /** A delivered note stays in the journal, since a rewind can cut it from the thread. */
  isDelivered: z.boolean().default(false),
});
export type NoteEntry = z.infer<typeof noteSchema>;

export type Entry = TurnEntry | UndoEntry | NoteEntry;

const entrySchema = z.discriminatedUnion("kind", [turnSchema, undoSchema, noteSchema]);
const fileSchema = z.object({ format: z.literal(FORMAT), entry: entrySchema });

/** Format 1 has no field for a turn's source or progress. It shows them by which fields are present. */
function turnOfStored({ start, unreadUntil, ...stored }: StoredTurn): TurnEntry {
  let source: TurnFacts["source"] = stored.threadIds.length === 0 ? "screen" : "link";
  if (stored.task !== undefined) source = "landing";
  let progress: Progress = { state: "recorded" };
  if (start) progress = { state: "running", start };
  else if (unreadUntil !== undefined) progress = { state: "ended", endedAt: unreadUntil };
  return { ...stored, source, progress };
}

function storedOfTurn(turn: TurnEntry): StoredTurn {
  const { progress } = turn;
  // Parsing drops the fields that are not stored.
  const stored = turnSchema.parse(turn);
  if (progress.state === "running") stored.start = progress.start;
  if (progress.state === "ended") stored.unreadUntil = progress.endedAt;
  return stored;
}

/** Throws if the file is damaged, or of another format. */
export function entryOfFile(content: string): Entry {
  const { entry } = fileSchema.parse(JSON.parse(content));
  return entry.kind === "turn" ? turnOfStored(entry) : entry;
}

export const fileOfEntry = (entry: Entry): string =>
  JSON.stringify({ format: FORMAT, entry: entry.kind === "turn" ? storedOfTurn(entry) : entry });

export const noWork = (folder: string): Work => ({
  folder,
  steps: [],
  moves: [],
  madeFolders: [],
  removedFolders: [],
});

export const pathsOf = ({ steps }: Pick<Work, "steps">): string[] => [
  ...new Set(steps.map(({ path }) => path)),
];
