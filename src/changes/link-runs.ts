// Notes in a turn's recording when each of its patches, commands, tool calls and hooks ran.
import type { Item } from "../appserver/items";
import type { Phase, Thread } from "../threads/thread";
import type { Lifecycle, Recording } from "./lifecycle";
import { ANNOUNCED_LATE_MS, keyOf, runOf } from "./runs";

const agentKey = (threadId: string) => `agent ${threadId}`;

export function createLinkRuns(lifecycle: Lifecycle) {
  const recordingsOfItems = new WeakMap<Item, Recording>();
  /** For each recording, the sub-agents whose own items it gets. */
  const followed = new WeakMap<Recording, Set<string>>();

  /** When the last step of each recording's top thread ended, if that step had no run. */
  const silentSteps = new WeakMap<Recording, number>();
  /** How many runs each recording had when its last step ended. */
  const runCounts = new WeakMap<Recording, number>();

  /** Until a sub-agent's own items are heard of, the sub-agent counts as one long command. */
  function noteAgent(recording: Recording, threadId: string, from: number): void {
    const key = agentKey(threadId);
    if (followed.get(recording)?.has(threadId) || recording.runs.has(key)) return;
    lifecycle.noteRun(recording, key, { kind: "command", from, until: Infinity });
  }

  return {
    /** The recording in which an item was noted. */
    recordingOf: (item: Item) => recordingsOfItems.get(item),

    noteFollowed(recording: Recording, agent: Thread): void {
      followed.set(recording, (followed.get(recording) ?? new Set<string>()).add(agent.id));
      recording.runs.delete(agentKey(agent.id));
    },

    noteItem(recording: Recording, thread: Thread, item: Item, phase: Phase): void {
      const { at } = recording.turn;
      recordingsOfItems.set(item, recording);
      if (item.type === "subAgentActivity") {
        return noteAgent(recording, item.agentThreadId, item.startedAtMs ?? at);
      }
      const id = { threadId: thread.id, itemId: item.id };
      const key = keyOf(id);
      const seen = { from: at, until: phase === "completed" ? Date.now() : Infinity };
      const run = runOf(item, seen, at);
      if (!run) {
        recording.runs.delete(key);
        return;
      }
      if (item.type !== "commandExecution" || run.kind !== "command") {
        return lifecycle.noteRun(recording, key, run);
      }
      const isFromEarlierTurn = (item.startedAtMs ?? at) < at;
      const kind = recording.runs.get(key)?.kind ?? (isFromEarlierTurn ? "background" : "command");
      if (kind === "background") {
        lifecycle.noteRun(recording, key, { kind, from: at, until: run.until, id });
      } else {
        lifecycle.noteRun(recording, key, { ...run, id });
      }
    },

    /** A step is one answer of the model, with its tool calls. One that another follows had a call. */
    noteStepEnd(recording: Recording): void {
      const isSilent = recording.runs.size === (runCounts.get(recording) ?? 0);
      const until = silentSteps.get(recording);
      if (until !== undefined) {
        const from = Math.max(until - ANNOUNCED_LATE_MS, recording.turn.at);
        lifecycle.noteRun(recording, `step ${until}`, { kind: "unannounced", from, until });
      }
      runCounts.set(recording, recording.runs.size);
      if (isSilent) silentSteps.set(recording, Date.now());
      else silentSteps.delete(recording);
    },

    noteHook(recording: Recording, hook: { id: string; durationMs?: number | null }): void {
      const until = Date.now();
      const from = Math.max(until - (hook.durationMs ?? 0) - ANNOUNCED_LATE_MS, recording.turn.at);
      lifecycle.noteRun(recording, `hook ${hook.id} ${until}`, { kind: "command", from, until });
    },
  };
}

export type LinkRuns = ReturnType<typeof createLinkRuns>;
