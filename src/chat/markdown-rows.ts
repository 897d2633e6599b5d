// Turns Markdown into the transcript's rows, whole or as it streams.
import { isDeepStrictEqual } from "node:util";
import { visible } from "../base/visible";
import type { Line, Span } from "../markdown/line";
import { linesOf } from "../markdown/lines";
import { childrenOf, parse } from "../markdown/parse";
import type { Markup } from "./contract";
import type { Row } from "./rows";

/** A line with more marks than this is data, and drawing them all would stall Neovim. */
const MOST_MARKS = 500;
const ELLIPSIS = "…";

interface Cut extends Span {
  left: string;
}

/**
 * Neovim wraps a line as if its concealed text were there, so a long link target or a table's padding
 * would leave a hole. Such text is cut from the buffer's line, and Lua puts it back for yanks.
 */
function cutsOf({ text, marks, links, table }: Line): Cut[] {
  const cuts: Cut[] = [];
  for (const { written } of links) {
    const isHidden = marks.some(({ kind, to }) => kind === "hidden" && to === written.to + 1);
    const isLong = written.to - written.from > Buffer.byteLength(ELLIPSIS);
    if (isHidden && isLong) cuts.push({ from: written.from, to: written.to, left: ELLIPSIS });
  }
  for (const cell of table?.cells ?? []) {
    const dashes = table?.index === 2 && /-{4,}/.exec(text.slice(cell.from, cell.to));
    const padding = /^ {2,}/.exec(text.slice(cell.to));
    if (dashes) {
      const from = cell.from + dashes.index;
      cuts.push({ from, to: from + dashes[0].length, left: "-" });
    }
    if (padding) cuts.push({ from: cell.to, to: cell.to + padding[0].length, left: " " });
  }
  return cuts.sort((a, b) => a.from - b.from);
}

function rowOf(line: Line): Row {
  const { text, marks, links, code, table } = line;
  const isPlain = marks.length === 0 && links.length === 0 && !code && !table;
  if (isPlain || marks.length > MOST_MARKS) return { text, style: "md" };
  const cuts = cutsOf(line);

  /** The line up to `end`, as the buffer has it. */
  function shortened(end: number): string {
    let short = "";
    let from = 0;
    for (const cut of cuts.filter(({ to }) => to <= end)) {
      short += text.slice(from, cut.from) + cut.left;
      from = cut.to;
    }
    return short + text.slice(from, end);
  }
  const column = (at: number) => Buffer.byteLength(shortened(at));

  const markup: Markup = {};
  if (marks.length > 0) {
    markup.marks = marks.map(({ from, to, kind }) => [column(from), column(to), kind]);
  }
  if (links.length > 0) {
    markup.links = links.map(({ from, to, target }) => [column(from), column(to), target]);
  }
  if (cuts.length > 0) {
    markup.cuts = cuts.map(({ from, to, left }) => ({
      column: column(from),
      left,
      text: text.slice(from, to),
    }));
  }
  if (code) markup.code = { ...code, from: column(code.from) };
  if (table) {
    markup.table = {
      index: table.index,
      from: column(table.from),
      cells: table.cells.map(({ from, to }) => [column(from), column(to)]),
    };
  }
  return { text: shortened(text.length), style: "md", markup };
}

export const markdown = (text: string): Row[] => linesOf(visible(text.trimEnd())).map(rowOf);

/** Turns Markdown into rows as it arrives. Only the last block is parsed again. */
export class MarkdownStream {
  /** The text of the blocks that more text can still change, and its rows. */
  private open = "";
  private rows: Row[] = [];
  /** A CR that may be half of a CRLF. */
  private held = "";

  /** Gives the rows that replace the last `remove` rows so far. */
  feed(delta: string): { remove: number; rows: Row[] } {
    const added = this.held + delta;
    this.held = added.endsWith("\r") ? "\r" : "";
    const text = this.open + visible(added.slice(0, added.length - this.held.length));
    const document = parse(text);
    const rows = linesOf(text, document).map(rowOf);
    let same = 0;
    while (same < this.rows.length && isDeepStrictEqual(rows[same], this.rows[same])) same++;
    const remove = this.rows.length - same;

    // A block has begun for good once its second line has ended: that line can make it a table.
    const lastEnded = text.lastIndexOf("\n", text.lastIndexOf("\n") - 1);
    const begun = childrenOf(document)
      .flatMap((block) => (block.name.endsWith("List") ? childrenOf(block) : [block]))
      .findLast(({ from }) => from < lastEnded);
    this.open = text.slice(begun ? text.lastIndexOf("\n", begun.from) + 1 : 0);
    this.rows = rows.slice(-this.open.split("\n").length);
    return { remove, rows: rows.slice(same) };
  }
}
