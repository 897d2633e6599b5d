// How Codex reads what is typed into it.
import { visible } from "../base/visible";

/** The keys that do not depend on Codex's keymap. */
export const KEYS = {
  enter: "\r",
  tab: "\t",
  backspace: "\x7f",
  clear: "\x03",
  cycleMode: "\x1b[9;2u",
} as const;

const IMAGE_PATH = /\.(?:png|jpe?g|gif|webp|bmp|tiff?|ico)["']?\s*$/i;

const bracket = (text: string): string => (text === "" ? "" : `\x1b[200~${text}\x1b[201~`);

/** The bytes that put `text` into the composer, and can do nothing else. */
export function encodePaste(text: string): string {
  const safe = visible(text);
  // Codex trims a message's leading space, and recognises a slash command's name, only outside a
  // long paste. So those go in a short paste of their own.
  const lead = /^(?: (?=[!/])|\/[\w:-]+ )/.exec(safe)?.[0].length ?? 0;
  // Codex turns a pasted image path into an attachment. Pasted in two parts, it stays text.
  const cut = IMAGE_PATH.exec(safe.slice(-200));
  const half = cut ? safe.length - cut[0].length + 1 : safe.length;
  return [safe.slice(0, lead), safe.slice(lead, half), safe.slice(half)].map(bracket).join("");
}

/**
 * The first Codex version known to take " !" as text. Codex 0.160 trims the space and runs the rest
 * as a shell command.
 */
const SPACE_PROTECTS_FROM = 177;
const ZERO_WIDTH_SPACE = "\u200b";

/** Stops the start of a message from running as a shell (`!`) or slash (`/`) command. */
export function disarmed(text: string, place: { isAtStart: boolean; version?: number }): string {
  if (/^\s*!/.test(text) && (place.version ?? 0) < SPACE_PROTECTS_FROM)
    return ZERO_WIDTH_SPACE + text;
  return place.isAtStart && /^[!/]/.test(text) ? ` ${text}` : text;
}

/** After `@file` or `$skill` a popup is open, where Enter completes instead of submitting. */
export const opensPopup = (text: string): boolean => /(?:^|\s)[@$]\S*$/.test(text.slice(-4096));
