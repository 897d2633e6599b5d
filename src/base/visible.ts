// eslint-disable-next-line no-control-regex -- finding control characters is the point
const CONTROLS = /[\x00-\x08\x0b-\x1f\x7f-\x9f]/g;
const CONTROL_PICTURES = 0x2400;

export const codePointLabel = (character: string): string =>
  `<U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}>`;

/** Shows control characters as symbols (ESC as ␛), so that no text can act as a key. */
export function visible(text: string): string {
  return text.replaceAll("\r\n", "\n").replace(CONTROLS, (control) => {
    const code = control.charCodeAt(0);
    if (code < 0x20) return String.fromCharCode(CONTROL_PICTURES + code);
    return code === 0x7f ? "␡" : codePointLabel(control);
  });
}

// Bidi controls, zero-width characters and separators, which can hide or reorder what is read.
const INVISIBLES = /[\u00ad\u061c\u180e\u200b-\u200f\u2028-\u202e\u2060-\u2069\ufeff]/g;

/**
 * Like `visible`, but also shows CR and invisible characters. Use it for text that the user
 * approves.
 */
export const unambiguous = (text: string): string =>
  visible(text.replaceAll("\r", "␍")).replace(INVISIBLES, codePointLabel);

export const unambiguousLine = (text: string): string => unambiguous(text).replaceAll("\n", "␊");
