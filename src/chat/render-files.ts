// The files that a turn or a sub-agent changed.
import { counted } from "../base/counted";
import type { FileCount, TurnSummary } from "../diff/counts";
import { labelOf } from "../diff/preview";
import { foldedAfter, type Row } from "./rows";

const SHOWN_FILES = 8;
const MOST_FILES = 500;
/** A row is padded only within this width, so that padding never wraps it in a narrow chat. */
const PADDED_WIDTH = 40;
const GAP = "  ";

const linesOf = ({ added, removed }: Pick<FileCount, "added" | "removed">): string =>
  [added > 0 && `+${added}`, removed > 0 && `-${removed}`].filter(Boolean).join(" ");

const roomBeside = (facts: string): number => PADDED_WIDTH - 2 * GAP.length - facts.length;

/** With `turnId`, Enter on a file shows its diff in that turn. */
export function renderFiles(root: string, files: FileCount[], turnId?: string): Row[] {
  const named = files
    .map((file) => ({ ...file, name: labelOf(root, file.path) }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const more = named.splice(MOST_FILES).length;
  // A longer name sticks out of the column, and does not push every row's counts away.
  const fitting = named.filter((file) => file.name.length <= roomBeside(linesOf(file)));
  const column = Math.max(0, ...fitting.map(({ name }) => name.length));
  const rows = named.map((file): Row => {
    const note = file.movedFrom ? `moved from ${labelOf(root, file.movedFrom)}` : file.note;
    const facts = [linesOf(file), note && `(${note})`].filter(Boolean).join(" ");
    const style = { new: "CodexAdded", deleted: "CodexRemoved" }[file.note ?? ""] ?? "CodexChanged";
    const width = Math.min(column, roomBeside(facts));
    const text = `${GAP}${file.name.padEnd(width)}${GAP}${facts}`.trimEnd();
    if (!turnId) return { text, style };
    return {
      text,
      style,
      action: { request: "changes", args: { turn_id: turnId, path: file.path } },
    };
  });
  if (more > 0) rows.push({ text: `  and ${more} more`, style: "CodexMuted" });
  return foldedAfter(SHOWN_FILES, rows);
}

export function renderTurnFiles(root: string, turnId: string, summary: TurnSummary): Row[] {
  const { files, isUndone } = summary;
  if (files.length === 0) return [];
  const total = (side: "added" | "removed") => files.reduce((sum, file) => sum + file[side], 0);
  const lines = linesOf({ added: total("added"), removed: total("removed") });
  const title = `Changed ${counted(files.length, "file")}${lines && ` (${lines})`}`;
  const rows = renderFiles(root, files, isUndone ? undefined : turnId);
  if (isUndone) {
    const staying = files.filter(({ isUnrecorded }) => isUnrecorded).length;
    const fate = staying > 0 ? `undone, but for ${counted(staying, "file")}` : "taken back";
    return [{ text: `${title} · ${fate}` }, ...rows].map((row) => ({
      ...row,
      style: "CodexMuted",
    }));
  }
  const action = { request: "changes", args: { turn_id: turnId } };
  return [{ text: `${title} · Enter to review`, style: "CodexTool", action }, ...rows];
}
