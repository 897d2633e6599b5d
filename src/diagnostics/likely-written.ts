// A guess at the files that a command wrote. It only lets the servers start early, and decides nothing.
import { resolve } from "node:path";
import { isInside, realPath } from "../base/paths";
import { changeTimeOf } from "./changed-files";

const MAX_WORDS = 200;
const MAX_GUESSES = 3;

/** Files that the command names and has just written. They are known sooner than the next checkpoint. */
export function likelyWritten(
  command: string,
  cwd: string,
  folder: string,
  startedAt: number,
): string[] {
  const words = command.split(/[\s'"<>;|&()=]+/, MAX_WORDS).filter((word) => /\.\w+$/.test(word));
  return [...new Set(words.map((word) => resolve(cwd, word)))]
    .filter((path) => (changeTimeOf(path) ?? 0) >= startedAt)
    .map(realPath)
    .filter((path) => isInside(folder, path))
    .slice(0, MAX_GUESSES);
}
