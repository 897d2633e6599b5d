// When the turns of a terminal that is off the link begin and end, as its screen shows them.
import type { Conversation } from "../project/conversations";
import type { Session, Sessions } from "../terminal/sessions";
import type { Recorder, Recording } from "./recorder";

/** The spinner flickers between the steps of a turn. Shorter than the status waits, to be ahead of it. */
const STEADY_MS = 170;
/** How far the screen may lag behind Codex. */
const LAG_MS = 300;
/** How long after a draft has gone the turn that it began may first show. */
const SUBMIT_MS = 5000;

export function recordScreenTurns(needs: { sessions: Sessions; recorder: Recorder }) {
  const { sessions, recorder } = needs;
  const running = new Map<Conversation, Recording>();
  /** Those that no message was seen to begin. Codex also shows its spinner while it starts. */
  const unprompted = new WeakSet<Recording>();

  function end(conversation: Conversation): void {
    const { root } = conversation;
    const recording = running.get(conversation);
    if (!recording) return;
    running.delete(conversation);
    const until = Date.now();
    recording.entry.unreadUntil = until;
    // The screen does not tell when commands run, so the whole turn counts as one.
    recording.runs.set("turn", { kind: "command", from: recording.entry.at, until });
    void recorder.end(recording, { owner: conversation }, async (entry) => {
      if (unprompted.has(recording) && entry.steps.length === 0) return;
      // The link has it if the thread has turned up there; the history, if checkpoints are off.
      if (conversation.link === "screen" && !entry.hasOnlyPatches)
        await recorder.keep(root, entry, entry);
    });
  }

  function follow({ conversation, screen }: Session): void {
    const { root } = conversation;
    let [draftSeenAt, submittedAt] = [0, 0];
    let hasHadDraft = false;
    let timer: NodeJS.Timeout | undefined;
    function look() {
      const { view, upAt } = screen;
      const isIdle = view.kind === "composer" && !view.isWorking;
      if (!isIdle) clearTimeout(timer);
      timer =
        isIdle && running.has(conversation)
          ? (timer ?? setTimeout(end, STEADY_MS, conversation))
          : undefined;
      if (upAt === undefined || view.kind !== "composer") return;
      if (view.isEmpty && draftSeenAt) submittedAt = Math.max(draftSeenAt, Date.now() - LAG_MS);
      draftSeenAt = view.isEmpty ? 0 : Date.now();
      hasHadDraft ||= !view.isEmpty;
      if (!view.isWorking || running.has(conversation) || conversation.link !== "screen") return;
      const at = Date.now() - submittedAt < SUBMIT_MS ? submittedAt : Date.now() - LAG_MS;
      const recording = recorder.begin(root, recorder.newEntry(`screen-${at}`, at, root));
      running.set(conversation, recording);
      if (!hasHadDraft) unprompted.add(recording);
      submittedAt = 0;
    }
    screen.subscribe(look);
    look();
  }

  sessions.running().forEach(follow);
  sessions.on("open", follow).on("close", ({ conversation }) => end(conversation));
  return {
    isRunning: (conversation: Conversation) =>
      running.has(conversation) && conversation.link === "screen",
  };
}
