const HOUR = 3_600_000;

/** docs/checkpoints.md and docs/storage.md state these. */
export const LIMITS = {
  files: 100_000,
  fileBytes: 50 * 2 ** 20,
  /** How many bytes one checkpoint may add. */
  newBytes: 2 * 2 ** 30,
  storeBytes: 2 ** 30,
  checkpoints: 1000,
  ageMs: 30 * 24 * HOUR,
  /** Nothing this young is pruned, whatever the size. */
  graceMs: HOUR,
  pruneEveryMs: 24 * HOUR,
};

export type Limits = typeof LIMITS;

export const megabytes = (bytes: number) => `${Math.round(bytes / 2 ** 20)} MB`;
