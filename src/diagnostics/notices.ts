// What the user hears of the feedback.
import { logLua } from "../editor/contract";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import type { Settings } from "../host/settings";
import type { StatusPublisher } from "../status/publisher";
import type { ScreenTurn, ScreenTurns } from "../terminal/turns";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { earlierLua } from "./contract";
import type { Report } from "./wording";

export function createReportShower(needs: {
  editor: Editor;
  log: Log;
  store: ThreadStore;
  status: StatusPublisher;
  /** Gives nothing if no chat shows the thread. */
  chatOf: (
    threadId: string,
  ) => { noteWithDetails(title: string, lines: string[]): void } | undefined;
}) {
  const lua = needs.editor.module(logLua);
  return (thread: Thread, { note, summary, lines }: Report): Promise<void> => {
    const top = needs.store.topOf(thread);
    const notice = `${summary}. See :CodexLog.`;
    const chat = needs.chatOf(top.id);
    chat?.noteWithDetails(summary, lines);
    // The chat shows the errors itself, so it needs a notice only while it is hidden.
    if (chat && top.owner && !needs.store.isInTerminal(top))
      needs.status.announce(top.owner, notice);
    else needs.log.notify("info", notice);
    return lua.record_lines({ lines: note.split("\n") });
  };
}

/** Says once that a terminal off the link gets no feedback, at a turn that would have had some. */
export function warnOffLink(needs: {
  editor: Editor;
  log: Log;
  settings: Settings;
  screenTurns: ScreenTurns;
  /** Whether the link may yet find a terminal's thread. */
  mayLink: () => boolean;
}) {
  const { screenTurns } = needs;
  const earlier = needs.editor.module(earlierLua);
  let isSaid = false;

  async function warn({ conversation, isPrompted }: ScreenTurn): Promise<void> {
    const isDue = () => !isSaid && conversation.link === "screen";
    if (!isPrompted || !isDue() || !needs.settings().diagnostics.feedback) return;
    const hasServers = await earlier.prepare({ root: conversation.root });
    if (!hasServers || !isDue()) return;
    isSaid = true;
    needs.log.notify("warn", "This terminal is not told of new errors. See :checkhealth codex.", {
      once: "errors off the link",
    });
  }

  // The link recognises a new thread only during its first turn, so it gets until that turn's end.
  screenTurns.on("begin", (turn) => {
    if (!needs.mayLink()) void warn(turn);
  });
  screenTurns.on("end", (turn) => void warn(turn));
}
