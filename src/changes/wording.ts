// How messages name turns and files.
import { unambiguousLine } from "../base/visible";
import type { LeftOut } from "../checkpoints/types";
import { labelOf } from "../diff/preview";
import type { TurnEntry } from "./journal";

const NAMED = 8;
const PROMPT_CHARS = 50;

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const listed = (names: string[]): string =>
  names.slice(0, NAMED).join(", ") +
  (names.length > NAMED ? ` and ${names.length - NAMED} more` : "");

export const withReasons = (root: string, files: LeftOut[]): string =>
  listed(files.map(({ path, why }) => `${labelOf(root, path)} (${why})`));

export function shortPrompt(prompt: string): string {
  const line = prompt
    .slice(0, 20 * PROMPT_CHARS)
    .trim()
    .replace(/\s+/g, " ");
  return unambiguousLine(line.length > PROMPT_CHARS ? `${line.slice(0, PROMPT_CHARS)}…` : line);
}

export const nameOf = ({ prompt }: TurnEntry): string =>
  prompt ? `the turn "${shortPrompt(prompt)}"` : "the turn";

/** What an undo of these turns leaves in place, as sentences. Empty if it is whole. */
export function gapsIn(root: string, turns: TurnEntry[]): string {
  const leftOut = new Map(turns.flatMap((turn) => turn.leftOut).map((each) => [each.path, each]));
  return [
    leftOut.size > 0 && ` Not taken back: ${withReasons(root, [...leftOut.values()])}.`,
    turns.some((turn) => turn.hasOnlyPatches) &&
      " Only patches were recorded: what commands did stays.",
  ]
    .filter(Boolean)
    .join("");
}
