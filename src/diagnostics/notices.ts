// What the user hears of the feedback.
import { logLua } from "../editor/contract";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import type { Settings } from "../host/settings";
import type { StatusPublisher } from "../status/publisher";
import type { Session, Sessions } from "../terminal/sessions";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { earlierLua } from "./contract";
import type { Report } from "./wording";

export function createReportShower(needs: {
  editor: Editor;
  log: Log;
  store: ThreadStore;
  status: StatusPublisher;
  /** Nothing, if no chat shows the thread. */
  chatOf: (
    threadId: string,
  ) => { noteWithDetails(title: string, lines: string[]): void } | undefined;
}) {
  const lua = needs.editor.module(logLua);
  return (thread: Thread, { note, summary, lines }: Report): Promise<void> => {
    const [top, notice] = [needs.store.topOf(thread), `${summary}. See :CodexLog.`];
    const chat = needs.chatOf(top.id);
    chat?.noteWithDetails(summary, lines);
    // The chat that has the row may be hidden.
    if (chat && top.owner && !needs.store.isInTerminal(top))
      needs.status.announce(top.owner, notice);
    else needs.log.notify("info", notice);
    return lua.record_lines({ lines: note.split("\n") });
  };
}

/** Says so once, at a turn that would have had feedback. */
export function warnOffLink(needs: {
  editor: Editor;
  log: Log;
  settings: Settings;
  sessions: Sessions;
  /** Whether the link may yet turn out to have the project's terminal. */
  mayLink: () => boolean;
}) {
  const earlier = needs.editor.module(earlierLua);
  let isSaid = false;
  function follow({ conversation, screen }: Session): void {
    let wasWorking = false;
    screen.subscribe(() => {
      if (isSaid || screen.view.kind !== "composer") return;
      // A new thread is recognised only during its first turn.
      const isDue = needs.mayLink()
        ? wasWorking && !screen.view.isWorking
        : !wasWorking && screen.view.isWorking;
      wasWorking = screen.view.isWorking;
      if (!isDue || conversation.link !== "screen" || !needs.settings().diagnostics.feedback)
        return;
      void earlier.prepare({ root: conversation.root }).then((hasServers) => {
        if (!hasServers || isSaid || conversation.link !== "screen") return;
        isSaid = true;
        needs.log.notify(
          "warn",
          "This terminal is not told of new errors. See :checkhealth codex.",
        );
      });
    });
  }
  needs.sessions.running().forEach(follow);
  needs.sessions.on("open", follow);
}
