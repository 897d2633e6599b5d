import { realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, sep } from "node:path";

export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** Relative to the session's folder, or absolute when outside it. */
export const displayPath = (root: string, path: string): string =>
  isInside(root, path) ? relative(root, path) || "." : path;

/** Resolves links as far as the path exists. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}

/** Roots are real paths, so a file reached through a link to the project is still inside it. */
export function projectPath(root: string, path: string): string {
  const isLinkedIn = !isInside(root, path) && isInside(root, realPath(path));
  return displayPath(root, isLinkedIn ? realPath(path) : path);
}

/** A file name for a path. FNV-1a, since node:crypto would cost the host memory. */
export function hashOf(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text))
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16);
}
