// Turns the parser's tree into what each line of the text holds.
import type { SyntaxNode } from "@lezer/common";
import type { Line, MarkKind, Span } from "./line";
import { isEmphasis, isEscape, isLink } from "./meant";
import { childrenOf, parse, targetOf } from "./parse";

const EMPHASIS: Record<string, MarkKind> = {
  Emphasis: "italic",
  StrongEmphasis: "strong",
  Strikethrough: "struck",
};
const HEADINGS: Record<string, MarkKind> = {
  ATXHeading1: "heading1",
  ATXHeading2: "heading2",
  ATXHeading3: "heading3",
  ATXHeading4: "heading4",
  ATXHeading5: "heading5",
  ATXHeading6: "heading6",
};

/** A line, and where it lies in the whole text. */
interface Placed extends Span {
  line: Line;
}

class LineReader {
  readonly placed: Placed[] = [];
  /** The positions of the hidden `*` and `_` that touch the text of an emphasis. */
  private readonly signs = new Set<number>();

  constructor(private readonly text: string) {
    let from = 0;
    for (const line of text.split("\n")) {
      this.placed.push({
        from,
        to: from + line.length,
        line: { text: line, marks: [], links: [] },
      });
      from += line.length + 1;
    }
  }

  read(node: SyntaxNode): void {
    const emphasis = EMPHASIS[node.name];
    const heading = HEADINGS[node.name];
    if (emphasis) return this.emphasis(node, emphasis);
    if (heading) return this.heading(node, heading);
    switch (node.name) {
      case "InlineCode":
        return this.enclosed(node, "code");
      case "Autolink":
        return this.enclosed(node, "address");
      case "Link":
      case "Image":
        return this.link(node);
      case "Escape":
        if (isEscape(this.text, node.from)) this.mark("hidden", node.from, node.from + 1);
        return;
      case "HTMLTag":
        if (/^<br ?\/?>$/.test(this.textOf(node))) this.mark("break", node.from, node.to);
        return;
      case "HorizontalRule":
        return this.mark("rule", node.from, node.to);
      case "ListMark":
        return this.listMark(node);
      case "QuoteMark":
        this.mark("quote_sign", node.from, node.to);
        return this.mark("quote", node.to, this.lineAt(node.from).to);
      case "FencedCode":
      case "CodeBlock":
        return this.code(node);
      case "Table":
        return this.table(node);
    }
  }

  private textOf({ from, to }: Span): string {
    return this.text.slice(from, to);
  }

  private indexAt(position: number): number {
    let low = 0;
    let high = this.placed.length - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (position > (this.placed[middle] as Placed).to) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private lineAt(position: number): Placed {
    return this.placed[this.indexAt(position)] as Placed;
  }

  private linesOf({ from, to }: Span): Placed[] {
    return this.placed.slice(this.indexAt(from), this.indexAt(to) + 1);
  }

  private mark(kind: MarkKind, from: number, to: number): void {
    for (const placed of this.linesOf({ from, to })) {
      const start = Math.max(from, placed.from) - placed.from;
      const end = Math.min(to, placed.to) - placed.from;
      if (start < end) placed.line.marks.push({ kind, from: start, to: end });
    }
  }

  /** The text between a node's opening and closing signs. */
  private inside(node: SyntaxNode): Span {
    return { from: node.firstChild?.to ?? node.from, to: node.lastChild?.from ?? node.to };
  }

  private enclosed(node: SyntaxNode, kind: MarkKind, inner = this.inside(node)): void {
    this.mark("hidden", node.from, inner.from);
    this.mark(kind, inner.from, inner.to);
    this.mark("hidden", inner.to, node.to);
  }

  private emphasis(node: SyntaxNode, kind: MarkKind): void {
    const inner = this.inside(node);
    // If a visible `*` or `_` touches the node, the parser has paired the wrong signs: `**Free *ptr**`.
    const isInView = (at: number) => /[*_]/.test(this.text.charAt(at)) && !this.signs.has(at);
    if (isInView(node.from - 1) || isInView(node.to)) return;
    if (!isEmphasis(this.text, node, inner)) return;
    this.signs.add(inner.from - 1).add(inner.to);
    this.enclosed(node, kind);
  }

  private heading(node: SyntaxNode, kind: MarkKind): void {
    const [opening, closing] = node.getChildren("HeaderMark");
    const from = Math.min((opening?.to ?? node.from) + 1, node.to);
    const to = closing ? closing.from - 1 : node.to;
    if (from < to) this.enclosed(node, kind, { from, to });
  }

  private link(node: SyntaxNode): void {
    const [labelStart, labelEnd, targetStart, targetEnd] = node.getChildren("LinkMark");
    if (!labelStart || !labelEnd || !targetStart || !targetEnd) return;
    const url = node.getChildren("URL").find(({ from }) => from >= targetStart.to);
    const placed = this.lineAt(targetStart.from);
    if (!url || node.to > placed.to || !isLink(this.text, node)) return;
    const label = { from: labelStart.to, to: labelEnd.from };
    if (label.from < label.to) this.enclosed(node, "link", label);
    placed.line.links.push({
      from: Math.max(0, node.from - placed.from),
      to: node.to - placed.from,
      target: targetOf(this.textOf(url)),
      written: { from: targetStart.to - placed.from, to: targetEnd.from - placed.from },
      isImage: node.name === "Image",
    });
  }

  private listMark(node: SyntaxNode): void {
    if (node.parent?.parent?.name === "OrderedList") return this.mark("number", node.from, node.to);
    const box = node.nextSibling?.getChild("TaskMarker");
    if (!box) return this.mark("bullet", node.from, node.to);
    this.mark(this.textOf(box) === "[ ]" ? "unchecked" : "checked", node.from, box.to);
  }

  private code(node: SyntaxNode): void {
    const [opening, closing] = node.getChildren("CodeMark");
    const info = node.getChild("CodeInfo");
    const language = info ? (this.textOf(info).split(/[\s,{]/)[0] ?? "") : "";
    for (const { line } of this.linesOf(node)) {
      line.code = { part: "text", language, from: line.text.length };
    }
    const fenceColumn = opening ? opening.from - this.lineAt(opening.from).from : 0;
    for (const piece of node.getChildren("CodeText")) {
      for (const { from, line } of this.linesOf(piece)) {
        if (!line.code || from >= piece.to) continue;
        // Code loses as much of its indent as its opening fence has.
        let column = Math.max(0, piece.from - from);
        while (column < fenceColumn && line.text[column] === " ") column++;
        line.code.from = column;
      }
    }
    if (opening) this.fence(opening, "opening", language);
    if (closing) this.fence(closing, "closing", language);
    if (info) this.mark("label", info.from, info.to);
  }

  private fence(signs: Span, part: "opening" | "closing", language: string): void {
    const { line } = this.lineAt(signs.from);
    line.code = { part, language, from: line.text.length };
    this.mark("hidden", signs.from, signs.to);
  }

  private table(node: SyntaxNode): void {
    const rows = childrenOf(node).filter(({ name }) => name.startsWith("Table"));
    let columns = Infinity;
    for (const [index, row] of rows.entries()) {
      const { from: start, line } = this.lineAt(row.from);
      const cells = row.name === "TableDelimiter" ? this.dashesOf(row) : cellsOf(row);
      // GFM drops the cells that the head has no column for. Here they join the last one.
      const extra = cells.splice(columns);
      const last = cells.at(-1);
      if (last) last.to = extra.at(-1)?.to ?? last.to;
      if (index === 0) columns = cells.length;
      line.table = {
        index: index + 1,
        from: row.from - start,
        cells: cells.map(({ from, to }) => ({ from: from - start, to: to - start })),
      };
      // A table escapes its bars even inside code.
      for (const bar of line.text.matchAll(/\\\|/g)) {
        this.mark("hidden", start + bar.index, start + bar.index + 1);
      }
    }
  }

  private dashesOf(row: Span): Span[] {
    return Array.from(this.textOf(row).matchAll(/[:-]+/g), (dashes) => ({
      from: row.from + dashes.index,
      to: row.from + dashes.index + dashes[0].length,
    }));
  }
}

/** The parser has no node for an empty cell: two bars follow each other. */
function cellsOf(row: SyntaxNode): Span[] {
  const cells: Span[] = [];
  for (const { name, from, to, prevSibling } of childrenOf(row)) {
    if (name === "TableCell") cells.push({ from, to });
    else if (prevSibling?.name === "TableDelimiter") cells.push({ from, to: from });
  }
  return cells;
}

/** `text` has "\n" for line ends. */
export function linesOf(text: string, document = parse(text)): Line[] {
  const reader = new LineReader(text);
  document.cursor().iterate((node) => reader.read(node.node));
  return reader.placed.map(({ line }) => line);
}

/** The text as it is drawn, for a place that shows no styles. */
export function withoutMarkup(text: string): string {
  const shown = linesOf(text).map((line) => {
    const characters = line.text.split("");
    for (const { kind, from, to } of line.marks) {
      if (kind === "hidden" && !line.code) characters.fill("", from, to);
    }
    return characters.join("");
  });
  return shown.join("\n");
}

/** The code of a text that is one fenced block and nothing else. */
export function onlyCodeOf(text: string): string | undefined {
  const lines = linesOf(text.trim().replaceAll("\r\n", "\n"));
  const code = lines.filter((line) => line.code?.part === "text");
  if (lines[0]?.code?.part !== "opening" || code.length !== lines.length - 2) return undefined;
  return code.map((line) => line.text.slice(line.code?.from)).join("\n");
}
