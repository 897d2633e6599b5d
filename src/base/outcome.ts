/** How an operation ended. A failure's reason is a sentence for the user: cause, then remedy. */
export type Outcome = { ok: true } | Failure;

export interface Failure {
  ok: false;
  reason: string;
  /** The text reached Codex all the same, so it must not be offered for sending again. */
  delivered?: boolean;
  /** The app server is about to restart, and did not carry out the request. */
  isDraining?: boolean;
  /** A window already shows the reason. */
  isShown?: boolean;
}

export type Result<T> = { ok: true; value: T } | Failure;

export const OK: Outcome = { ok: true };
export const succeed = <T>(value: T): Result<T> => ({ ok: true, value });
export const fail = (reason: string): Failure => ({ ok: false, reason });

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);

/** Git and Node each have their own words for a full disk. */
export const isDiskFull = (error: unknown): boolean =>
  /ENOSPC|EDQUOT|No space left|quota exceeded|Out of diskspace/.test(messageOf(error));

/** The error's cause, and its remedy if one is known, to follow a colon in a message. */
export const causeOf = (error: unknown): string =>
  isDiskFull(error) ? "the disk is full. Free some space" : messageOf(error).replace(/\.$/, "");
