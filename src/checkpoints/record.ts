import { join } from "node:path";
import { Refusal } from "./disk";
import { readJson } from "./layout";

export const EMPTY_TREE = "4b825dc642cb6eb9a060e54bf8d69288fbee4904";

export interface Omission {
  why: string;
  stamp: string;
  isRepository?: boolean;
}

/** A checkpoint on disk: git's tree, and what a tree cannot say. Paths are names (see disk.ts). */
export interface CheckpointRecord {
  id: string;
  /** The checkpoint that this one was built on. */
  base?: string;
  startedAt: number;
  endedAt: number;
  tree: string;
  fileCount: number;
  /**
   * `usualModes` are the permissions of most plain files and of most programs. `modes` has the
   * files that differ.
   */
  usualModes: [number, number];
  modes: [string, number][];
  /** Folders that the tree may lack, since it holds no file of theirs. */
  folders: string[];
  /** An ignored folder stands for all that is in it. */
  ignored: string[];
  leftOut: [string, Omission][];
  /**
   * Files that the user's repository tracks though they are ignored. `trackedStamp` is the stamp
   * that its index had then.
   */
  tracked: string[];
  trackedStamp: string;
  /** The ignore rules have changed, so the next checkpoint drops the files that they now match. */
  hasNewRules: boolean;
  /** Two checkpoints have the same value here if no file was dropped as ignored between them. */
  coverage: string;
  /** Stamps of files so new that git, which compares whole seconds, could miss their next change. */
  recent: [string, string][];
  /** The times of the files that this checkpoint read or found gone; see `FileTimes`. */
  changeTimes: [name: string, changedAt: number, writtenAt?: number, bornAt?: number][];
  /** The same for folders, in a checkpoint with no base: it cannot know which files are gone. */
  folderTimes?: CheckpointRecord["changeTimes"];
  /** Files that the base had under another name. */
  renamed?: string[];
}

export const findRecord = (home: string, id: string) =>
  readJson<CheckpointRecord>(join(home, "checkpoints", id));

export async function readRecord(home: string, id: string): Promise<CheckpointRecord> {
  const record = await findRecord(home, id);
  if (!record) throw new Refusal("That checkpoint is no longer kept.");
  return record;
}
