// Tells markup from code that lacks its backticks. CommonMark takes `__init__.py` and `2*3*4` for
// emphasis. Where a programmer may have meant the signs, they stay in view.
import type { Span } from "./line";

/** The most characters that are read on each side of a backslash. */
const WORD_REACH = 100;

const CJK = String.raw`[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}]`;
const SIGN = String.raw`[\p{P}\p{S}]`;

/** The stars of `*.py`, `count(*)` and `**kwargs`, which would pair with the stars of bold text. */
const CODE_STARS = /(?<![^\s(/])(\*(?=[.,;)/_]|args\b)|\*\*(?=kwargs\b))/g;
/**
 * CommonMark ignores a `**` that has punctuation on its inner side and a letter on its outer side, as
 * in `**注意：**这里`. This matches that letter, in the languages that put no space there.
 */
const LETTERS_AT_BOLD = new RegExp(
  String.raw`(?<=${SIGN}\*\*)${CJK}|${CJK}(?=\*\*${SIGN})|(?<=[、。：，！？」）]\*\*)\w`,
  "gu",
);
const INLINE_CODE = /(?<!`)(`+)[^`\n].{0,200}?(?<!`)\1(?!`)/g;

/**
 * Replaces the characters that would mislead the parser, and keeps every position in `text`. One such
 * character is the bar in code like `str | None`, where GFM would end a table's cell.
 */
export function masked(text: string): string {
  return text
    .replace(CODE_STARS, (stars) => "x".repeat(stars.length))
    .replace(LETTERS_AT_BOLD, (letter) => "、".repeat(letter.length))
    .replace(INLINE_CODE, (code) => code.replaceAll("|", "x"));
}

/** Single signs count only around prose, and not in `int *a, char* b` or `_id or class_`. */
function isItalic(sign: string, inner: string): boolean {
  const text = inner.replace(/^[*_`"[]+/, "");
  const isWord = /^[\p{L}\p{N}]\S*$/u.test(text);
  const isSentence = /^(\p{Lu}|\P{ASCII})/u.test(text);
  const isPhrase = /^[\p{L}\p{N} *`'’-]+$/u.test(text);
  return isWord || isSentence || (isPhrase && sign === "*");
}

/** `inner` is the emphasised text, and `whole` also has its signs. */
export function isEmphasis(text: string, whole: Span, inner: Span): boolean {
  const first = text.charAt(inner.from);
  const last = text.charAt(inner.to - 1);
  const before = text.charAt(whole.from - 1);
  const after = text.slice(whole.to, whole.to + 2);
  const startsInWord = /[a-z\d/.\\]/i.test(before) && /\p{ASCII}/u.test(first);
  const endsInWord = /^([a-z\d/([]|\.[a-z\d])/i.test(after) && /\p{ASCII}/u.test(last);
  const isDunder = /^__\w+__$/.test(text.slice(whole.from, whole.to));
  const isGlob = /[./]/.test(first) && /[./]/.test(last);
  if (startsInWord || endsInWord || isDunder || isGlob) return false;
  const signs = text.slice(whole.from, inner.from);
  return signs.length > 1 || isItalic(signs, text.slice(inner.from, inner.to));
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
