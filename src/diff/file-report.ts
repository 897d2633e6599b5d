// Tells the user which files a command changed, deleted and restored. The message names a few, and
// :CodexLog names all.
import type { Reporter } from "../editor/log";
import { labelOf } from "./preview";

/** How many files of each kind a message names. */
const NAMED = 3;

export const REDO_BRINGS_BACK = ":CodexRedo brings the changes back.";

/**
 * What the command did to one file. `before` or `after` is absent if the file did not exist then.
 */
export interface ReportedChange {
  path: string;
  before?: unknown;
  after?: unknown;
}

export interface FileReport {
  root: string;
  /** The first sentence, such as `Took back the turn: 3 files.` */
  headline: string;
  changes: ReportedChange[];
  /** Each is named as one file, in place of the changes at its two ends. */
  moves?: { from: string; to: string }[];
  newFilesAre?: "Restored" | "Added";
  /** Sentences on what the command left undone. With any, the message is a warning. */
  warnings?: string[];
  /** Lines for :CodexLog that name every file which the warnings only count. */
  warningDetails?: string[];
  /** The last sentence, such as `REDO_BRINGS_BACK`. */
  closing?: string;
}

/** Deletions come first, since they are what the user most needs to see. */
const VERBS = ["Deleted", "Moved", "Changed", "Restored", "Added"] as const;

function verbOf({ before, after }: ReportedChange, report: FileReport): (typeof VERBS)[number] {
  if (!after) return "Deleted";
  return before ? "Changed" : (report.newFilesAre ?? "Restored");
}

function groupsOf(report: FileReport) {
  const { root, changes, moves = [] } = report;
  const ends = new Set(moves.flatMap(({ from, to }) => [from, to]));
  const files = [
    ...moves.map(({ from, to }) => ({
      verb: "Moved",
      name: `${labelOf(root, from)} to ${labelOf(root, to)}`,
    })),
    ...changes
      .filter(({ path }) => !ends.has(path))
      .map((change) => ({ verb: verbOf(change, report), name: labelOf(root, change.path) })),
  ];
  const groups = VERBS.map((verb) => ({
    verb,
    names: files.filter((file) => file.verb === verb).map(({ name }) => name),
  }));
  return groups.filter(({ names }) => names.length > 0);
}

/** As in `a, b, c and 2 more`. */
export function someOf(names: string[], most = NAMED): string {
  const named = names.slice(0, most).join(", ");
  return names.length > most ? `${named} and ${names.length - most} more` : named;
}

const joined = (sentences: (string | undefined)[]) => sentences.filter(Boolean).join(" ");

export function reportFiles(log: Reporter, report: FileReport): void {
  const { headline, closing, warnings = [], warningDetails = [] } = report;
  const groups = groupsOf(report);
  const named = groups.map(({ verb, names }) => `${verb} ${someOf(names)}.`);
  if (groups.some(({ names }) => names.length > NAMED)) named.push(":CodexLog names all.");
  const counts = groups.map(({ verb, names }) => `${verb} ${names.length}`).join(", ");
  const counted = `${counts.slice(0, 1)}${counts.slice(1).toLowerCase()} (see :CodexLog).`;
  const details = groups.flatMap(({ verb, names }) => names.map((name) => `${verb} ${name}`));
  // No shorter form is offered for a warning, since it would read as a full success.
  const mayShorten = warnings.length === 0 && groups.length > 0;
  log.report({
    level: warnings.length > 0 ? "warn" : "info",
    message: joined([headline, ...warnings, ...named, closing]),
    shorter: mayShorten ? [joined([...named, closing]), joined([counted, closing])] : [],
    details: [...warningDetails, ...details],
  });
}
