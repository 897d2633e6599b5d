// The times at which Codex can have written. It writes nothing while none of its patches, commands,
// tool calls or hooks runs.
import type { FileChange as PatchChange, Item } from "../appserver/items";
import { asTyped } from "../base/shell-command";
import { withRealPaths } from "./seen-patches";

/** Codex announces a command 150 ms after it has started it, and later on a busy machine. */
export const ANNOUNCED_LATE_MS = 350;
/** The disk's clock ticks only every few milliseconds, so a file's time can be a little early. */
export const CLOCK_TICK_MS = 10;

/** By `Date.now()`. `until` is Infinity for what has not ended. */
export interface Span {
  from: number;
  until: number;
}

export interface CommandId {
  threadId: string;
  itemId: string;
}

/** Anything that can write any file: a shell command, a tool call or a hook. */
export interface CommandRun extends Span {
  kind: "command";
  /** Present for a shell command. */
  shell?: { script: string; cwd: string };
  /** Present for a shell command that was heard of as it ran. It can outlive its turn. */
  id?: CommandId;
}

export interface PatchRun extends Span {
  kind: "patch";
  changes: PatchChange[];
}

/** A command that a finished turn left running, such as a server. A file that changes meanwhile is in doubt. */
export interface BackgroundRun extends Span {
  kind: "background";
  id?: CommandId;
}

/**
 * The end of a tool call of which Codex told nothing. It tells nothing of a command that its sandbox
 * stops at once, as in `sed -i … && git add`. A file that changes then is in doubt.
 */
export interface UnannouncedRun extends Span {
  kind: "unannounced";
  id?: undefined;
}

export type Run = CommandRun | PatchRun | BackgroundRun | UnannouncedRun;

export const keyOf = ({ threadId, itemId }: CommandId): string => `${threadId} ${itemId}`;

export const overlaps = (a: Span, b: Span): boolean => a.from <= b.until && b.from <= a.until;

export const hasCommand = (runs: Run[]): boolean => runs.some(({ kind }) => kind === "command");

const TOOL_CALLS = ["mcpToolCall", "dynamicToolCall", "imageGeneration"];

/**
 * Gives nothing for an item that cannot write. `seen` is when the item was seen to run, which stands in for
 * the times that an older Codex does not give. No run begins before `turnStartedAt`.
 */
export function runOf(item: Item, seen: Span, turnStartedAt: number): Run | undefined {
  if (item.type === "unknown" || ("status" in item && item.status === "declined")) return undefined;
  const startedAt = item.startedAtMs ?? seen.from;
  const until = item.completedAtMs ?? seen.until;
  const from = (time: number) => Math.max(time - ANNOUNCED_LATE_MS, turnStartedAt);
  if (item.type === "fileChange") {
    const changes = item.changes.map(withRealPaths);
    return { kind: "patch", from: from(startedAt), until, changes };
  }
  if (item.type === "commandExecution") {
    // A command's duration leaves out the time for which it waited to be approved.
    const hasDuration = item.completedAtMs && typeof item.durationMs === "number";
    const ranAt = hasDuration ? until - (item.durationMs ?? 0) : startedAt;
    const shell = { script: asTyped(item.command).script, cwd: item.cwd ?? "/" };
    return { kind: "command", from: from(ranAt), until, shell };
  }
  if (TOOL_CALLS.includes(item.type)) return { kind: "command", from: from(startedAt), until };
  return undefined;
}

/** The runs of a turn in a thread's history. The history lacks a sub-agent's items, so all its time counts. */
export function runsInHistory(items: Item[], turn: Span): Run[] {
  return items.flatMap((item): Run | [] => {
    if (item.type !== "subAgentActivity") return runOf(item, turn, turn.from) ?? [];
    return { kind: "command", from: item.startedAtMs ?? turn.from, until: turn.until };
  });
}
