import type { PackedEdit } from "./contract";
import { BLANK, type Row } from "./rows";

/** Replaces `remove` lines at the zero-based line `at`; -1 removes all that follow. */
export interface Edit {
  at: number;
  remove: number;
  rows: Row[];
}

export const packed = ({ at, remove, rows }: Edit): PackedEdit => ({
  at,
  remove,
  columns: [
    rows.map((row) => row.text),
    rows.map((row) => row.style),
    rows.map((row) => Number(row.isFolded ?? false)),
  ],
  extras: rows.flatMap(({ summary, action, markup }, index) =>
    summary || action || markup ? [{ row: index + 1, summary, action, markup }] : [],
  ),
});

interface Block {
  start: number;
  length: number;
}

const BATCH_MS = 30;
/** The most rows in one call, so that Neovim handles keys in between. */
const BATCH_ROWS = 250;
/** This many streamed rows in one batch is a thousand a second, which is too fast to read. */
const RUSH_ROWS = 30;

/** Where each block of the transcript is, and the edits that Neovim has yet to get. */
export class Transcript {
  private blocks: Block[] = [];
  private readonly byKey = new Map<string, Block>();
  private edits: Edit[] = [];
  private foot: Row[] = [];
  private isFlushing = false;
  private streamedRows = 0;

  /** While `isRushing`, another call follows so soon that these rows are not worth highlighting. */
  constructor(private readonly apply: (edits: Edit[], isRushing: boolean) => Promise<void>) {}

  /** Empties the transcript but for `head`, its first line, and the foot. */
  reset(head: Row): void {
    this.blocks = [{ start: 0, length: 1 }];
    this.byKey.clear();
    this.edits = [];
    this.record({ at: 0, remove: -1, rows: [head, ...this.foot] });
  }

  /** Rows that stay below every block, also through a reset. */
  setFoot(rows: Row[]): void {
    const last = this.blocks.at(-1);
    const remove = this.foot.length;
    this.foot = rows.length > 0 ? [BLANK, ...rows] : [];
    this.record({ at: last ? last.start + last.length : 0, remove, rows: this.foot });
  }

  setHead(head: Row): void {
    this.record({ at: 0, remove: 1, rows: [head] });
  }

  has(key: string): boolean {
    return this.byKey.has(key);
  }

  /** Replaces a block, or adds it at the end. */
  put(key: string, rows: Row[]): void {
    if (rows.length === 0 && !this.has(key)) return;
    const block = this.byKey.get(key) ?? this.add(key);
    this.splice(block, block.length, rows.length > 0 ? [BLANK, ...rows] : []);
  }

  /** Replaces only the last `remove` rows of a block. */
  extend(key: string, remove: number, rows: Row[]): void {
    const block = this.byKey.get(key);
    if (block) this.splice(block, remove, rows);
    this.streamedRows += rows.length - remove;
  }

  /** Adds finished history just below the head. */
  prepend(blocks: { key: string; rows: Row[] }[]): void {
    const rows: Row[] = [];
    const added = blocks.map(({ key, rows: own }) => {
      const block = { start: 1 + rows.length, length: own.length && own.length + 1 };
      if (own.length > 0) for (const row of [BLANK, ...own]) rows.push(row);
      if (!this.has(key)) this.byKey.set(key, block);
      return block;
    });
    for (const block of this.blocks.slice(1)) block.start += rows.length;
    this.blocks.splice(1, 0, ...added);
    this.record({ at: 1, remove: 0, rows });
  }

  /** Reserves a place at the end for a block that comes later. */
  reserve(key: string): void {
    if (!this.has(key)) this.add(key);
  }

  private add(key: string): Block {
    const last = this.blocks.at(-1);
    const block = { start: last ? last.start + last.length : 0, length: 0 };
    this.blocks.push(block);
    this.byKey.set(key, block);
    return block;
  }

  private splice(block: Block, remove: number, rows: Row[]): void {
    this.record({ at: block.start + block.length - remove, remove, rows });
    block.length += rows.length - remove;
    for (const later of this.blocks.slice(this.blocks.lastIndexOf(block) + 1)) {
      later.start += rows.length - remove;
    }
  }

  private record(edit: Edit): void {
    const last = this.edits.at(-1);
    const offset = edit.at - (last?.at ?? 0);
    if (last && offset >= 0 && offset + edit.remove === last.rows.length) {
      last.rows.length = offset;
      for (const row of edit.rows) last.rows.push(row);
    } else this.edits.push({ ...edit, rows: [...edit.rows] });
    if (this.isFlushing) return;
    this.isFlushing = true;
    setTimeout(() => void this.flush(), BATCH_MS);
  }

  private async flush(): Promise<void> {
    let isRushing = false;
    try {
      do {
        const batch = this.takeBatch();
        isRushing = this.edits.length > 0 || this.streamedRows >= RUSH_ROWS;
        this.streamedRows = 0;
        await this.apply(batch, isRushing);
      } while (this.edits.reduce((sum, edit) => sum + edit.rows.length, 0) >= BATCH_ROWS);
    } finally {
      this.isFlushing = isRushing || this.edits.length > 0;
      if (this.isFlushing) setTimeout(() => void this.flush(), BATCH_MS);
    }
  }

  private takeBatch(): Edit[] {
    const batch: Edit[] = [];
    let room = BATCH_ROWS;
    for (let next = this.edits[0]; next && room > 0; next = this.edits[0]) {
      const rows = next.rows.splice(0, room);
      batch.push({ ...next, rows });
      room -= rows.length;
      if (next.rows.length === 0) this.edits.shift();
      else Object.assign(next, { at: next.at + rows.length, remove: 0 });
    }
    return batch;
  }
}
