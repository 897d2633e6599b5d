import type { Checkpoints } from "../checkpoints/latest";
import type { Session } from "./sessions";

/** The keys of a burst of typing share one checkpoint. */
const PAUSE_MS = 150;
/** While the user types, a checkpoint is taken at most this often. */
const MAX_AGE_MS = 2000;

/**
 * A turn is heard of only once it runs. So a checkpoint is taken ahead of it: when Codex is up, which
 * also gets the slow first checkpoint done, and while a message is being written.
 */
export function checkpointBeforeTurns(
  { conversation, screen }: Session,
  checkpoints: Checkpoints,
): void {
  let seen: string | undefined;
  let timer: NodeJS.Timeout | undefined;
  screen.subscribe(() => {
    const { view, upAt } = screen;
    if (upAt === undefined || view.kind !== "composer" || view.isWorking) return;
    const draft = view.isEmpty ? "" : view.draft.head;
    const hasChanged = seen === undefined || (draft !== "" && draft !== seen);
    seen = draft;
    if (!hasChanged) return;
    timer ??= setTimeout(() => {
      timer = undefined;
      checkpoints.prepare(conversation.root, { maxAgeMs: MAX_AGE_MS });
    }, PAUSE_MS);
  });
}
