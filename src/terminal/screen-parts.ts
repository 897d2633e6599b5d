// Tells the rows that Codex draws itself from rows with the words of the model, a command or the
// user, which can look the same.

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
  /**
   * Waiting steers fill the window, so Codex has cut off the follow-ups that it lists below them.
   */
  isCut?: boolean;
}

/**
 * Reads the rows between the transcript and the composer: a status row, then the messages that
 * wait. A reply can have the same words, so they count only in this shape, right above the
 * composer.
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
  // In a short window, a long list of follow-ups has no room for its heading.
  const isList = body.some((row) => /^ {4}\S+ edit last queued/.test(row));
  return isList ? { followUps: body } : pane;
}

/**
 * The key hints in a footer. The footer's status line also has the names of the folder, branch and
 * thread, which could read like hints. So a row that names a folder is left out, and so is any part
 * that also appears in the terminal's title.
 */
export function hintsIn(footer: string[], place: { title: string; cursorRow?: string }): string[] {
  const names = FIELD_ROW.test(place.cursorRow ?? "") ? "" : place.title;
  return footer
    .filter((row) => !FOLDER.test(row))
    .flatMap((row) => row.split(/[·|]| {2}/))
    .map((part) => part.trim())
    .filter((part) => part !== "" && !names.includes(part.replace("…", "").slice(0, NAME_SAMPLE)));
}
