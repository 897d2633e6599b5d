// Tells markup from code that lacks its backticks. CommonMark takes `__init__.py` and `2*3*4` for
// emphasis. Where a programmer may have meant the signs, they stay in view.
import type { Span } from "./line";

/** The most characters that are read on each side of a backslash. */
const WORD_REACH = 100;

/** `inner` is the emphasised text, and `whole` also has its signs. */
export function isEmphasis(text: string, whole: Span, inner: Span): boolean {
  const before = text.charAt(whole.from - 1);
  const after = text.slice(whole.to, whole.to + 2);
  const isInsideWord = /[a-z\d/.\\]/i.test(before) || /^([a-z\d/([]|\.[a-z\d])/i.test(after);
  const isDunder = /^__\w+__$/.test(text.slice(whole.from, whole.to));
  const isGlob = /[./]/.test(text.charAt(inner.from)) && /[./]/.test(text.charAt(inner.to - 1));
  return !isInsideWord && !isDunder && !isGlob;
}

/** `handlers[name](event)` is no link. */
export function isLink(text: string, whole: Span): boolean {
  return !/[a-z\d\]]_?$/i.test(text.slice(Math.max(0, whole.from - 2), whole.from));
}

/** The backslashes of a regular expression or of a Windows path are no escapes. */
export function isEscape(text: string, at: number): boolean {
  const before = text.slice(Math.max(0, at - WORD_REACH), at).split(/\s/);
  const after = text.slice(at, at + WORD_REACH).split(/\s/);
  const word = `${before.at(-1)}${after.at(0)}`;
  return !/\\[^*_`|~#]|^\W?[a-z]:\\/i.test(word);
}
