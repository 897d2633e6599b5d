// What the parser says about one line. Columns count from 0, and `to` is exclusive.
export const MARK_KINDS = [
  "hidden",
  "strong",
  "italic",
  "struck",
  "code",
  "link",
  "address",
  "label",
  "heading1",
  "heading2",
  "heading3",
  "heading4",
  "heading5",
  "heading6",
  "bullet",
  "number",
  "checked",
  "unchecked",
  "quote",
  "quote_sign",
  "rule",
  "break",
] as const;

export type MarkKind = (typeof MARK_KINDS)[number];

export interface Span {
  from: number;
  to: number;
}

export interface Mark extends Span {
  kind: MarkKind;
}

export interface LinkSpan extends Span {
  target: string;
  /** Where the target and its title are written. */
  written: Span;
  isImage: boolean;
}

export interface CodeLine {
  part: "opening" | "text" | "closing";
  language: string;
  /** Where the code starts, after the signs of lists and quotes, and the block's indent. */
  from: number;
}

export interface TableLine {
  /** 1 for the head, 2 for the dashes. */
  index: number;
  from: number;
  cells: Span[];
}

export interface Line {
  text: string;
  marks: Mark[];
  links: LinkSpan[];
  code?: CodeLine;
  table?: TableLine;
}
