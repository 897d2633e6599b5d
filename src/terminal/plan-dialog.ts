import { showsPlanDialog } from "./screen";
import type { Session } from "./sessions";

/**
 * Closes the terminal's offer to implement a plan, after the user has answered the chat's offer.
 * Call this only between turns: during one, an approval could replace the dialog and get the Esc.
 */
export async function closePlanDialog(session: Session | undefined): Promise<void> {
  if (session?.screen.view.kind !== "dialog" || !session.screen.raw) return;
  if (showsPlanDialog(session.screen.raw)) await session.provider.send(session.handle, "\x1b");
}
