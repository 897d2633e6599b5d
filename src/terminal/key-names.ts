// From a key's name in Codex's keymap, such as "ctrl-enter", to the bytes that press it.

const MODIFIERS: Table<number> = { shift: 1, alt: 2, option: 2, ctrl: 4, control: 4 };
const ALIASES: Table<string> = {
  escape: "esc",
  return: "enter",
  spacebar: "space",
  del: "delete",
  pgup: "page-up",
  pageup: "page-up",
  pgdn: "page-down",
  pagedown: "page-down",
};
const CONTROLS: Table<string> = { enter: "\r", tab: "\t", esc: "\x1b", backspace: "\x7f" };
const CHARACTERS: Table<string> = { space: " ", minus: "-" };
const LETTERED: Table<string> = { up: "A", down: "B", right: "C", left: "D", home: "H", end: "F" };
const NUMBERED: Table<number> = { insert: 2, delete: 3, "page-up": 5, "page-down": 6 };
const F1_TO_F12 = [11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24];
/**
 * The code of F13 in the kitty keyboard protocol, which Codex reads even if the terminal does not
 * offer it.
 */
const F13 = 57376;

type Table<T> = Partial<Record<string, T>>;

function encodeStroke(stroke: string, { isAlone }: { isAlone: boolean }): string | undefined {
  const parts = stroke.replace(/(^|-)-$/, "$1minus").split("-");
  let modifiers = 0;
  while (parts.length > 1 && MODIFIERS[parts[0] ?? ""])
    modifiers |= MODIFIERS[parts.shift() ?? ""] ?? 0;
  const name = ALIASES[parts.join("-")] ?? parts.join("-");
  const held = modifiers + 1;
  const f = Number(/^f(\d+)$/.exec(name)?.[1]);
  const number = NUMBERED[name] ?? F1_TO_F12[f - 1];
  if (number) return `\x1b[${number};${held}~`;
  if (f > 12) return `\x1b[${F13 + f - 13};${held}u`;
  if (LETTERED[name]) return `\x1b[1;${held}${LETTERED[name]}`;
  const character = CONTROLS[name] ?? CHARACTERS[name] ?? name;
  if (character.length !== 1) return undefined;
  if (isAlone && modifiers === 0 && CONTROLS[name]) return character;
  // A character with no Ctrl or Alt is unsafe: it could be typed as text, or answer a dialog.
  if (isAlone && modifiers <= 1 && !CONTROLS[name]) return undefined;
  return `\x1b[${character.charCodeAt(0)};${held}u`;
}

/** The bytes for one key or a chord of two. Undefined if it cannot be pressed safely. */
export function encodeKey(name: string): string | undefined {
  const strokes = name.trim().toLowerCase().split(/\s+/);
  const bytes = strokes.map((each) => encodeStroke(each, { isAlone: strokes.length === 1 }));
  return bytes.includes(undefined) ? undefined : bytes.join("");
}
