// How messages name turns and files.
import { unambiguousLine } from "../base/visible";
import type { LeftOut } from "../checkpoints/types";
import { someOf } from "../diff/file-report";
import { labelOf } from "../diff/preview";
import type { TurnEntry } from "./entries";

const NAMED = 8;
const PROMPT_CHARS = 50;
const NO_COPY = "ignored, so no checkpoint has a copy";

export const listed = (names: string[]): string => someOf(names, NAMED);

const withReason = (root: string, { path, why }: LeftOut) => `${labelOf(root, path)} (${why})`;

export const withReasons = (root: string, files: LeftOut[]): string =>
  listed(files.map((file) => withReason(root, file)));

export function shortPrompt(prompt: string): string {
  const line = prompt
    .slice(0, 20 * PROMPT_CHARS)
    .trim()
    .replace(/\s+/g, " ");
  return unambiguousLine(line.length > PROMPT_CHARS ? `${line.slice(0, PROMPT_CHARS)}…` : line);
}

export function nameOf({ prompt, task }: TurnEntry): string {
  if (task !== undefined) return `the landing of ${task}`;
  return prompt ? `the turn "${shortPrompt(prompt)}"` : "the turn";
}

/** The files that the turns may have changed, and that are no part of their recorded work. */
export function unrecordedIn(turns: TurnEntry[]): LeftOut[] {
  const files = new Map<string, LeftOut>();
  for (const turn of turns) {
    for (const path of turn.ignored) files.set(path, { path, why: NO_COPY });
    for (const file of turn.leftOut) files.set(file.path, file);
  }
  return [...files.values()];
}

/** What going back leaves in place. */
export interface Gaps {
  /** Sentences. There are none if all went back. */
  warnings: string[];
  /** A line of :CodexLog for each file. */
  details: string[];
}

export function gapsIn(root: string, turns: TurnEntry[]): Gaps {
  const files = unrecordedIn(turns);
  const warnings: string[] = [];
  if (files.length > 0) warnings.push(`Not taken back: ${withReasons(root, files)}.`);
  if (files.length > NAMED) warnings.push(":CodexLog names the rest.");
  if (turns.some((turn) => turn.hasOnlyPatches)) {
    warnings.push("Only patches were recorded: what commands did stays.");
  }
  return { warnings, details: files.map((file) => `Not taken back: ${withReason(root, file)}`) };
}

/** The message for turns with no recorded work. It claims no more than the checkpoints show. */
export function changedNoFile(subject: string, turns: TurnEntry[]): string {
  if (unrecordedIn(turns).length > 0 || turns.some((turn) => turn.hasOnlyPatches)) {
    return `${subject} changed no file that was recorded.`;
  }
  if (turns.some((turn) => turn.hasRunCommands)) {
    return `${subject} changed no file that was recorded. A command may have changed ignored or outside files.`;
  }
  return `${subject} changed no file.`;
}

export const againFor = (next: string | undefined): string[] =>
  next ? [`:CodexUndo again takes back ${next}.`] : [];
