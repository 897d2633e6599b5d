// Which key empties the composer. The screen is always a little old, so the key may land in a dialog.
//
// - Tab answers nothing. It submits between turns, but in a turn it queues and does not steer.
// - An approval is held back for a second after a paste, so any key soon after one is safe from it.
// - Questions and MCP forms, a tool's approval among them, are not held back. There Backspace drops
//   the selected option, which leaves Enter none to confirm. In the composer it deletes our space.
import { succeed, type Result } from "../base/outcome";
import type { Keymap } from "./keymap";
import { KEYS } from "./keys";
import type { ComposerView } from "./screen";

/** "pad" asks for a pasted space first, "wait" for a later screen. */
type Stroke = { bytes: string; mayAnswer: boolean } | "pad" | "wait";

interface Moment {
  /** Codex holds messages back, and the submit key would steer past them. */
  isQueueing: boolean;
  /** The last paste is too old to hold an approval back. */
  isExposed: boolean;
  /** The cursor is right after a space of ours. */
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
  // Only one space is taken back, and a second would not be trimmed from the middle of a draft.
  const cannotPad = view.draft.rest !== "" && (view.isVimNormal || (isPadded && isExposed));
  const prefersTab = isTab && (!view.isWorking || cannotPad);
  const queues = isMessage && queue.ok && (isQueueing || !submit.ok || prefersTab);
  const key = queues ? queue : submit;
  if (!key.ok) return key;
  const { bytes } = key.value;
  const erase = keymap.key("backspace");
  const canErase = erase.ok && erase.value.bytes === KEYS.backspace;
  if (bytes === KEYS.tab) {
    // The turn may have ended since the space went in, and Codex trims only the draft's ends.
    const erases = canErase && isPadded && view.draft.rest !== "";
    return succeed({ bytes: erases ? KEYS.backspace + bytes : bytes, mayAnswer: false });
  }
  if (isExposed || (canErase && !isPadded)) return succeed("pad");
  return succeed({ bytes: canErase ? KEYS.backspace + bytes : bytes, mayAnswer: true });
}
