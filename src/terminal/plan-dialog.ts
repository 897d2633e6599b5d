import { showsPlanDialog } from "./screen";
import type { Session } from "./sessions";

/**
 * Codex leaves its offer to implement a plan open when the user has answered ours. Call this only
 * between turns, when no approval can take the dialog's place and get the key.
 */
export async function closePlanDialog(session: Session | undefined): Promise<void> {
  if (session?.screen.view.kind !== "dialog" || !session.screen.raw) return;
  if (showsPlanDialog(session.screen.raw)) await session.provider.send(session.handle, "\x1b");
}
