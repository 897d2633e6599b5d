/** `removed` lines from row `old` on have become `added` lines from row `new` on. Rows count from 0. */
export interface LineChange {
  old: number;
  removed: number;
  new: number;
  added: number;
}

/** One of the two texts that are being compared. */
export interface Side {
  lines: string[];
  /** For each line a number, which equal lines of both texts share. */
  ids: number[];
  /** 1 for each line that has no partner in the other text. */
  changed: Uint8Array;
}
