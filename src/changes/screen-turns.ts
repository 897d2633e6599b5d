// A terminal's screen as a source of turns, for a terminal that is off the link.
import type { StatusPublisher } from "../status/publisher";
import type { ScreenTurn, ScreenTurns } from "../terminal/turns";
import type { TurnFacts } from "./entries";
import type { Lifecycle, Recording } from "./lifecycle";

function isWorthRecording(seen: ScreenTurn, turn: TurnFacts): boolean {
  // If the thread has turned up on the link meanwhile, the link records the turn.
  if (seen.isOnLink || seen.conversation.link !== "screen") return false;
  // Without checkpoints the screen knows of no change, and the history has the patches.
  if (turn.hasOnlyPatches) return false;
  return seen.isPrompted || turn.steps.length > 0;
}

export function recordScreenTurns(needs: {
  screenTurns: ScreenTurns;
  lifecycle: Lifecycle;
  status: StatusPublisher;
}): void {
  const { screenTurns, lifecycle, status } = needs;
  const recordings = new WeakMap<ScreenTurn, Recording>();

  function begin(seen: ScreenTurn): void {
    const { conversation, at } = seen;
    const turn = lifecycle.newTurn({ id: `screen-${at}`, at, folder: conversation.root });
    turn.conversationId = conversation.id;
    recordings.set(seen, lifecycle.begin(turn));
  }

  function end(seen: ScreenTurn): void {
    const recording = recordings.get(seen);
    if (!recording) return;
    const endedAt = Date.now();
    // The screen does not tell when commands run, so the whole turn counts as one command.
    recording.runs.set("turn", { kind: "command", from: seen.at, until: endedAt });
    void lifecycle.end(recording, { endedAt, isOurs: (turn) => isWorthRecording(seen, turn) });
    status.holdTurnEnd(seen.conversation, lifecycle.settled());
    seen.changedFiles = lifecycle.countChangedFiles(recording.turn.folder, recording.turn.id);
  }

  screenTurns.running().forEach(begin);
  screenTurns.on("begin", begin).on("end", end);
}
