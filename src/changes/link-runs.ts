// Notes in a turn's recording when each of its patches, commands, tool calls and hooks ran.
import type { Item } from "../appserver/items";
import type { Phase, Thread } from "../threads/thread";
import type { Recorder, Recording } from "./recorder";
import { ANNOUNCED_LATE_MS, keyOf, runOf } from "./runs";

const agentKey = (threadId: string) => `agent ${threadId}`;

export function createLinkRuns(recorder: Recorder) {
  /** The sub-agents whose own items a recording has. */
  const followed = new WeakMap<Recording, Set<string>>();

  /** Until a sub-agent's own items are heard of, it may be running anything. */
  function noteAgent(recording: Recording, threadId: string, from: number): void {
    const key = agentKey(threadId);
    if (followed.get(recording)?.has(threadId) || recording.runs.has(key)) return;
    recorder.noteRun(recording, key, { kind: "command", from, until: Infinity });
  }

  return {
    noteFollowed(recording: Recording, agent: Thread): void {
      followed.set(recording, (followed.get(recording) ?? new Set<string>()).add(agent.id));
      recording.runs.delete(agentKey(agent.id));
    },

    noteItem(recording: Recording, thread: Thread, item: Item, phase: Phase): void {
      const { at } = recording.entry;
      if (item.type === "subAgentActivity") {
        return noteAgent(recording, item.agentThreadId, item.startedAtMs ?? at);
      }
      const id = { threadId: thread.id, itemId: item.id };
      const key = keyOf(id);
      const seen = { from: at, until: phase === "completed" ? Date.now() : Infinity };
      const run = runOf(item, seen, at);
      if (!run) return void recording.runs.delete(key);
      if (item.type !== "commandExecution" || run.kind !== "command") {
        return recorder.noteRun(recording, key, run);
      }
      const isFromEarlierTurn = (item.startedAtMs ?? at) < at;
      const kind = recording.runs.get(key)?.kind ?? (isFromEarlierTurn ? "background" : "command");
      if (kind === "background") {
        recorder.noteRun(recording, key, { kind, from: at, until: run.until, id });
      } else {
        recorder.noteRun(recording, key, { ...run, id });
      }
    },

    noteHook(recording: Recording, hook: { id: string; durationMs?: number | null }): void {
      const until = Date.now();
      const from = Math.max(until - (hook.durationMs ?? 0) - ANNOUNCED_LATE_MS, recording.entry.at);
      recorder.noteRun(recording, `hook ${hook.id} ${until}`, { kind: "command", from, until });
    },
  };
}

export type LinkRuns = ReturnType<typeof createLinkRuns>;
