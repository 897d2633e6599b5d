// Tells Codex's own rows from those that hold the words of the model, a command or the user.

const STATUS_ROW = /^\S.*\(\d+[hms][\w ]*(?: • .+ to interrupt\b.*|\).*)$/;
const FOLLOW_UPS = /^\S Queued follow-up(?: inputs)?$/;
const STEERS = /^\S Messages to be submitted/;
const TURN_END = /^ {2}Worked for /;
const FOLDER = /(?:^ +|· )(?:~|\/[^\s/]+\/)|context left/;
/** A dialog's text field: like the composer, but indented. */
const FIELD_ROW = /^ {2}› /;
const WIDEST_GAP = 3;
const NAME_SAMPLE = 16;

export interface Pane {
  statusRow?: string;
  /** What is listed under "Queued follow-up inputs". */
  followUps: string[];
  /** Messages that wait have filled the window, so Codex has cut off whatever is listed below them. */
  isCut?: boolean;
}

/**
 * The rows that Codex keeps between the transcript and the composer: a status row, then what waits.
 * A reply can have the same words, so they count only in this shape, right above the composer.
 */
export function paneIn(above: string[]): Pane {
  const pane: Pane = { followUps: [] };
  let body: string[] = [];
  let blanks = 0;
  for (const [index, row] of [...above.entries()].reverse()) {
    blanks = row.trim() === "" ? blanks + 1 : 0;
    if (blanks > WIDEST_GAP || TURN_END.test(row)) return pane;
    if (!/^\S/.test(row)) body.unshift(row);
    else if (FOLLOW_UPS.test(row.trimEnd()) && pane.followUps.length === 0) {
      pane.followUps = body;
      body = [];
    } else if (STEERS.test(row)) {
      body = [];
      pane.isCut = above
        .slice(0, index)
        .every((each) => !each.trim() || STATUS_ROW.test(each.trimEnd()));
    } else return STATUS_ROW.test(row.trimEnd()) ? { ...pane, statusRow: row } : pane;
  }
  // In a low window, a long list has no room for its heading.
  const isList = body.some((row) => /^ {4}\S+ edit last queued/.test(row));
  return isList ? { followUps: body } : pane;
}

/**
 * The parts of a footer that are Codex's hints. Its status line has the names of folder, branch
 * and thread, which may be any words. It is known by the folder, and a name by being in the title.
 */
export function hintsIn(footer: string[], place: { title: string; cursorRow?: string }): string[] {
  const names = FIELD_ROW.test(place.cursorRow ?? "") ? "" : place.title;
  return footer
    .filter((row) => !FOLDER.test(row))
    .flatMap((row) => row.split(/[·|]| {2}/))
    .map((part) => part.trim())
    .filter((part) => part !== "" && !names.includes(part.replace("…", "").slice(0, NAME_SAMPLE)));
}
