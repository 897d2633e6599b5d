import { fail, OK, type Outcome } from "../base/outcome";
import type { Session } from "./sessions";

const TRIES = 50;
export const NO_TURN = fail("Codex has no turn to stop.");

/** Stops the turn by pressing Codex's interrupt key, for a terminal that the link cannot reach. */
export async function interruptByKey(session: Session | undefined): Promise<Outcome> {
  await session?.screen.makeWayForStop();
  for (let tries = 0; tries < TRIES; tries++) {
    const view = session?.screen.view;
    if (view?.kind === "dialog") return fail("Codex shows a dialog. Close or answer it first.");
    if (!session || view?.kind !== "composer" || !view.isWorking) return NO_TURN;
    const key = session.keymap.key("interrupt");
    if (!key.ok) return key;
    // Neovim refuses the write if the cursor has moved. It has then sent the new screen, so the
    // next try reads that.
    if (await session.provider.send(session.handle, key.value.bytes, { cursor: view.cursor })) {
      return OK;
    }
  }
  return fail("Codex's screen keeps changing. Try again.");
}
