// In a wide window Codex draws panes side by side: its Command Center on the left, a side chat on
// the right. Each is read as a screen of its own, and only one has the keyboard.
import type { Cursor, Screen, SeenPane } from "./contract";

const RULE = "│";
/** The strip of tabs above a side chat, also when that fills a narrow window. */
const SIDE_TABS = /^ .* ×.* \+(?: +\S)?\s*$/;

export const showsSideChat = ({ rows }: Screen): boolean => SIDE_TABS.test(rows[0] ?? "");

/** The cursor, counted from the left edge of the pane that it is in. */
function cursorIn(pane: SeenPane, before: SeenPane[], cursor: Cursor): Cursor | undefined {
  const prefix = before.map(({ rows }) => `${rows[cursor.row - 1]}${RULE}`).join("");
  if (!cursor.left.startsWith(prefix)) return undefined;
  return { row: cursor.row, col: cursor.col - pane.offset, left: cursor.left.slice(prefix.length) };
}

/** Codex leaves a blank column between the Command Center's rule and the thread beside it. */
function withoutMargin(pane: Screen): Screen {
  if (showsSideChat(pane) || pane.rows.some((row) => /^[^ …]/.test(row))) return pane;
  const { cursor } = pane;
  return {
    ...pane,
    rows: pane.rows.map((row) => row.replace(/^ /, "")),
    cursor: cursor && { row: cursor.row, col: cursor.col - 1, left: cursor.left.slice(1) },
  };
}

/** The panes that may have the keyboard: the one with the cursor, or all while that is hidden. */
export function activePanes(screen: Screen): Screen[] {
  const { panes, cursor } = screen;
  if (!panes) {
    // A rule left of the cursor and in the footer may be a divider that is only partly drawn.
    const mayBeDivided = cursor?.left.includes(RULE) && screen.rows.at(-1)?.includes(RULE);
    const isInFooter = cursor?.row === screen.rows.length;
    return [mayBeDivided && !isInFooter ? { ...screen, cursor: undefined } : screen];
  }
  const screens = panes.map((pane, index) => {
    const own = {
      ...screen,
      panes: undefined,
      rows: pane.rows,
      cursor: cursor && cursorIn(pane, panes.slice(0, index), cursor),
    };
    return index === 0 ? own : withoutMargin(own);
  });
  if (!cursor) return screens;
  const at = panes.findLastIndex(({ offset }) => offset < cursor.col);
  return screens.slice(at, at + 1);
}
