import { fail, OK, type Outcome } from "../base/outcome";
import type { Channel, Keyboard } from "./keyboard";
import { KEYS } from "./keys";

/**
 * Toggles Plan mode with Shift-Tab, which leaves the draft alone and cannot be remapped. `/plan`
 * would only enter the mode.
 */
export async function togglePlan(parts: {
  channel: Channel;
  keyboard: Keyboard;
}): Promise<Outcome> {
  const { channel, keyboard } = parts;
  // An earlier host has already pressed the key.
  if (channel.progress()) return OK;
  for (;;) {
    const view = await keyboard.fullyStarted();
    if (view?.isWorking)
      return fail("Codex's terminal changes mode only between turns. Wait for this one to end.");
    if (await channel.write(KEYS.cycleMode, { step: "key" }, { cursor: view?.cursor })) {
      const isTaken = !view || (await keyboard.sees((now) => now.isPlanning !== view.isPlanning));
      return isTaken
        ? OK
        : fail("Codex did not show a change of mode. Close its popup, and try again.");
    }
    await keyboard.rest();
  }
}
