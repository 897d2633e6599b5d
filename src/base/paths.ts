import { realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, sep } from "node:path";

export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** `path` relative to `root`, or unchanged if it lies outside `root`. */
export const displayPath = (root: string, path: string): string =>
  isInside(root, path) ? relative(root, path) || "." : path;

/** Resolves symbolic links in as much of the path as exists. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}

/**
 * Like `displayPath`, but a path that leads into `root` through a symbolic link also counts as
 * inside it.
 */
export function projectPath(root: string, path: string): string {
  const isLinkedIn = !isInside(root, path) && isInside(root, realPath(path));
  return displayPath(root, isLinkedIn ? realPath(path) : path);
}

/** A 64-bit FNV-1a hash. Stored files are named by it, so the algorithm must not change. */
export function hashOf(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text))
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16);
}
