// The one parser that says what is code, a link, a table or an image.
import type { SyntaxNode } from "@lezer/common";
import { GFM, parser as commonMark, type InlineParser } from "@lezer/markdown";
import { masked } from "./meant";

/** A longer paragraph is data. Pairing its signs could take seconds, so it stays plain text. */
const MOST_PARAGRAPH_CHARS = 20_000;

const longParagraph: InlineParser = {
  name: "LongParagraph",
  before: "Escape",
  parse: (paragraph) => (paragraph.text.length > MOST_PARAGRAPH_CHARS ? paragraph.end : -1),
};

const parser = commonMark.configure([
  GFM,
  {
    parseInline: [longParagraph],
    // HTML is shown as text, so it must not swallow the Markdown below it. An underlined heading
    // would flicker each time a streamed list begins with its first dash.
    remove: ["HTMLBlock", "SetextHeading"],
  },
]);

/** `text` has "\n" for line ends. */
export const parse = (text: string): SyntaxNode => parser.parse(masked(text)).topNode;

export function childrenOf(node: SyntaxNode): SyntaxNode[] {
  const children: SyntaxNode[] = [];
  for (let child = node.firstChild; child; child = child.nextSibling) children.push(child);
  return children;
}

/** A link's target without its angle brackets and backslash escapes. */
export function targetOf(written: string): string {
  return written.replace(/^<(.*)>$/, "$1").replace(/\\([ -/:-@[-`{-~])/g, "$1");
}
