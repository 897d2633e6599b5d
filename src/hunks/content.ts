import { constants, lstatSync, readFileSync, readlinkSync } from "node:fs";
import type { Result } from "../base/outcome";
import { isMisspelled } from "../checkpoints/spelling";
import type { CheckpointStore, FileState } from "../checkpoints/types";
import { decode, type Text } from "./text";

/**
 * The content of a file, or the target of a link. `undefined` stands for a path at which there is
 * neither.
 */
export interface Content {
  bytes: Buffer;
  mode: number;
  /** Set if it was read from the store. */
  state?: FileState;
}

export const PLAIN_MODE = constants.S_IFREG | 0o644;

export function valueOf<T>(result: Result<T>): T {
  if (!result.ok) throw new Error(result.reason.replace(/\.$/, ""));
  return result.value;
}

export const isSame = (one: Content | undefined, other: Content | undefined): boolean =>
  one && other ? one.mode === other.mode && one.bytes.equals(other.bytes) : one === other;

export const textOf = (content: Content | undefined): Text | undefined =>
  content && (content.mode & constants.S_IFMT) === constants.S_IFREG
    ? decode(content.bytes)
    : undefined;

export function statOf(path: string) {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Reads synchronously, since for a source file the thread pool would cost more than the reading. */
export function onDisk(root: string, path: string): Content | undefined {
  const stats = isMisspelled(root, path) ? undefined : statOf(path);
  if (stats?.isSymbolicLink()) return { bytes: readlinkSync(path, "buffer"), mode: stats.mode };
  return stats?.isFile() ? { bytes: readFileSync(path), mode: stats.mode } : undefined;
}

export const fromStore = async (store: CheckpointStore, state: FileState | undefined) =>
  state && { bytes: valueOf(await store.read(state)), mode: state.mode, state };

export const intoStore = async (store: CheckpointStore, content: Content | undefined) =>
  content && valueOf(await store.put(content.bytes, content.mode));
