// Chooses the key that submits or clears the draft. The screen is always a little old, so the key
// may land in a dialog that has just opened, and must not answer it.
//
// - Tab answers no dialog. Between turns it submits. During a turn it queues instead of steering.
// - Codex holds an approval back for a second after a paste, so a key soon after one cannot reach it.
// - Questions and MCP forms (which include a tool's approval) are not held back, so Backspace goes
//   before the key. In such a dialog it deselects the option, leaving Enter nothing to confirm. In
//   the composer it deletes a space that we pasted for this purpose.
// - In Plan mode and near a usage limit, a turn can end in a picker that nothing holds back or
//   deselects. Such a turn gets its messages with Tab.
import { succeed, type Result } from "../base/outcome";
import type { Keymap } from "./keymap";
import { KEYS } from "./keys";
import type { ComposerView } from "./screen";

/** "pad" asks for a pasted space first, "wait" for a later screen. */
type Stroke = { bytes: string; mayAnswer: boolean } | "pad" | "wait";

interface Moment {
  /** Codex has queued follow-ups, which a message sent with the submit key would overtake. */
  isQueueing: boolean;
  /** The last paste is too old to hold an approval back. */
  isExposed: boolean;
  /** The cursor is right after a space that we pasted. */
  isPadded: boolean;
}

export function chooseStroke(
  action: "submit" | "clear",
  view: ComposerView,
  keymap: Keymap,
  { isQueueing, isExposed, isPadded }: Moment,
): Result<Stroke> {
  if (action === "clear")
    return succeed(isExposed ? "pad" : { bytes: KEYS.clear, mayAnswer: true });
  const submit = keymap.key("submit");
  const queue = keymap.key("queue");
  const isMessage = !view.startsWithSlash && !view.isShellMode;
  if (isMessage && isQueueing && !queue.ok) return succeed("wait");
  const isTab = queue.ok && queue.value.bytes === KEYS.tab;
  // Padding in the middle of a draft is safe only if Backspace deletes the space again. It deletes
  // just one, and none in Vim's Normal mode.
  const cannotPad = view.draft.rest !== "" && (view.isVimNormal || (isPadded && isExposed));
  const mayEndInPicker = view.isPlanning || view.isNearLimit;
  const prefersTab = isTab && (!view.isWorking || cannotPad || mayEndInPicker);
  const queues = isMessage && queue.ok && (isQueueing || !submit.ok || prefersTab);
  const key = queues ? queue : submit;
  if (!key.ok) return key;
  const { bytes } = key.value;
  const erase = keymap.key("backspace");
  const canErase = erase.ok && erase.value.bytes === KEYS.backspace;
  if (bytes === KEYS.tab) {
    // The turn may have ended since we pasted a space. Codex trims only the ends of a draft, so a
    // space in the middle must be deleted here.
    const erases = canErase && isPadded && view.draft.rest !== "";
    return succeed({ bytes: erases ? KEYS.backspace + bytes : bytes, mayAnswer: false });
  }
  if (isExposed || (canErase && !isPadded)) return succeed("pad");
  return succeed({ bytes: canErase ? KEYS.backspace + bytes : bytes, mayAnswer: true });
}
