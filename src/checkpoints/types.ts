import type { Outcome, Result } from "../base/outcome";

/** A file or link as it was. `mode` is `st_mode`, type included; a link's content is its target. */
export interface FileState {
  blob: string;
  mode: number;
}

/** Paths are absolute. A side is absent where there was no file. */
export interface FileChange {
  path: string;
  before?: FileState;
  after?: FileState;
}

export interface Move {
  from: string;
  to: string;
}

/** Changes to files, some of which are the two ends of a move. */
export interface MovingChanges {
  steps: FileChange[];
  moves: Move[];
}

/** `why` completes "path (…)", as in "over 50 MB" or "a submodule". */
export interface LeftOut {
  path: string;
  why: string;
}

/** Plain data, so that it can be saved and used by a later host. */
export interface Checkpoint {
  id: string;
  /** By `Date.now()`. */
  startedAt: number;
  /** The commit of the user's repository, if there is one. */
  head?: string;
  /** The commits of the user's stashes. */
  stashes?: string[];
}

/** What the disk said of a file when a checkpoint read it. For a deleted file, its folder's times. */
export interface FileTimes {
  /** When its content, its mode or its name last changed. */
  changedAt: number;
  /** When its content last changed. A move leaves this as it was, and so do some copies. */
  writtenAt: number;
  /** When it was made, under whatever name. Not every disk knows. */
  bornAt?: number;
  /** The file had another name in the workspace. */
  isRenamed?: boolean;
}

export interface Difference {
  files: FileChange[];
  /** Folders that only the second checkpoint has, and that only the first has. */
  madeFolders: string[];
  removedFolders: string[];
  /** What changed, or may have, among the things that checkpoints do not hold. */
  leftOut: LeftOut[];
}

export interface Changed {
  files: string[];
  /** These may have lost files that no checkpoint ever saw. */
  folders: string[];
}

/** The checkpoints of one folder. No method throws for a fault of git or the disk. */
export interface CheckpointStore {
  /** A folder for other rooms' records about this workspace. Only the user can read it. */
  readonly dataFolder: string;
  /**
   * Takes a checkpoint, after any earlier call has finished. Where checkpoints are off, it fails
   * with the reason.
   */
  take(): Promise<Result<Checkpoint>>;
  /**
   * What differs between two checkpoints. A path that they leave out is named if it has changed
   * from `since` on, which may be earlier than `before`.
   */
  between(before: Checkpoint, after: Checkpoint, since?: number): Promise<Result<Difference>>;
  /** The paths that had already been changed, at `time` or later, when the checkpoint read them. */
  changedSince(checkpoint: Checkpoint, time: number): Promise<Result<Changed>>;
  /** By path. A file is absent if it was not read from `since` on, or had not changed for an hour. */
  timesIn(checkpoint: Checkpoint, since: number): Promise<Result<Map<string, FileTimes>>>;
  /** The ignored files and folders that the checkpoint found, without what is inside the folders. */
  ignoredIn(checkpoint: Checkpoint): Promise<Result<string[]>>;
  /** Those of `paths` that `take` passes over: ignored, outside the folder or left out. */
  notCovered(paths: string[]): Promise<string[]>;

  /** Which of the deleted files git takes for renamed to which of the new ones. Both are by path. */
  movesBetween(
    deleted: Map<string, FileState>,
    made: Map<string, FileState>,
  ): Promise<Result<Move[]>>;

  // The rest works for any path, also with no git and with checkpoints off.
  put(content: Buffer, mode: number): Promise<Result<FileState>>;
  /** Stores the file as it is now, without following a link. Nothing if there is none. */
  capture(path: string): Promise<Result<FileState | undefined>>;
  read(state: FileState): Promise<Result<Buffer>>;
  // The same for many files at a fraction of the cost, with one result for each, in order.
  putAll(
    files: ({ content: Buffer; mode: number } | undefined)[],
  ): Promise<Result<FileState | undefined>[]>;
  captureAll(paths: string[]): Promise<Result<FileState | undefined>[]>;
  readAll(states: FileState[]): Promise<Result<Buffer>[]>;
  /**
   * Protects these contents from pruning, until they are too old or the store too large. Replaces
   * the earlier list of that `name`.
   */
  pin(name: string, states: FileState[]): Promise<Outcome>;
  /** Rolls back an `apply` that was cut short, as `take` and `apply` do. Gives false if it cannot. */
  recover(): Promise<boolean>;
  /** Turns each `before` into its `after`: all or none, and none if a file is not as `before` says. */
  apply(changes: FileChange[], folders?: { make: string[]; remove: string[] }): Promise<Outcome>;
}

/** What commands have changed in a turn. A file has several changes if other edits lie between them. */
export interface CommandChanges {
  /** Has the contents. */
  store: CheckpointStore;
  files: FileChange[];
  /** Files that changed after the turn began, but before its first checkpoint. Nobody knows who wrote them. */
  late: string[];
}

/** What Codex's turns, and taking them back, do to files. */
export interface ChangeFeed {
  /**
   * `before` is the file without Codex's part: what the user saved meanwhile is on both sides.
   * The turn or the command ends once the listener is done. For an undo, the listener may give
   * the part that took back work which the user had accepted. A redo does not report that part.
   */
  onChange(
    listener: (change: {
      /** The workspace that was changed. */
      root: string;
      cause: "turn" | "undo" | "redo";
      files: FileChange[];
      /** `files` has both ends of each, as a deleted file and a new one. */
      moves: Move[];
      madeFolders: string[];
      /** The user's commit when the turn began, so that what the turn committed is no hunk. */
      headBefore?: string;
    }) => Promise<MovingChanges | void>,
  ): void;
  /**
   * Runs `act`, which takes back part of Codex's work in `paths`, so that :CodexRedo can bring it
   * back and Codex hears of it before its next turn. `moves` are those that `act` may make.
   */
  revert(
    root: string,
    paths: string[],
    act: () => Promise<Outcome>,
    moves?: Move[],
  ): Promise<Outcome>;
  /** Waits until an undo or redo that is writing files has told the listeners. */
  afterWrites(): Promise<void>;
  /** Waits until each turn that has ended is reported, also one that outlasted its Neovim. */
  catchUp(root: string): Promise<void>;
  /** Offers to stop an interrupted turn's command that still writes. Fails if the user declines. */
  stopLeftovers(root: string): Promise<Outcome>;
  storeOf(root: string): Promise<CheckpointStore>;
}

/** How a reason begins if the folder gets no checkpoints at all. */
export const PATCHES_ONLY = "Undo misses what Codex's commands change";
