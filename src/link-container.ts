// Wires the app-server side of the host, which is loaded when it is first needed.
import { Approvals } from "./approvals/approvals";
import { offerPlans } from "./approvals/plans";
import { presentApprovals } from "./approvals/presenter";
import { raiseQuestions } from "./approvals/questions";
import { trustPrompt } from "./approvals/trust";
import { reportStaleEnvironment } from "./appserver/environment";
import { Link } from "./appserver/link";
import { planOf } from "./appserver/plan";
import { MAY_WRITE, reloadAfterChanges } from "./changes/reloads";
import { createChanges } from "./changes/wiring";
import { createChats } from "./chat/chats";
import { createChatHandlers } from "./chat/handlers";
import { createMessageTracker } from "./chat/message-tracker";
import { createJobHandlers } from "./commands/job-handlers";
import { createPlanHandlers } from "./commands/plan-handlers";
import { createReplyHandler } from "./commands/reply-handler";
import { createRewindHandlers } from "./commands/rewind-handlers";
import { createSlashHandler } from "./commands/slash-handlers";
import { createThreadHandlers } from "./commands/thread-handlers";
import { createViewSwitch } from "./commands/view-switch";
import type { Core } from "./core";
import { createEditHandler } from "./edit/handler";
import { createEditHistory } from "./edit/history";
import { giveFeedback } from "./diagnostics/feedback";
import { createReportShower, warnOffLink } from "./diagnostics/notices";
import { createHunks } from "./hunks/hunks";
import type { Conversation } from "./project/conversations";
import { folderOf } from "./project/folders";
import { createReviewHandlers } from "./review/handlers";
import { showReviews } from "./review/results";
import { reportThreads } from "./threads/activity";
import { createFolderTrust } from "./threads/folder-trust";
import { Follower } from "./threads/follower";
import { mendMissedEvents } from "./threads/missed-events";
import { createModes } from "./threads/mode";
import { createOpener } from "./threads/opener";
import { createSavedThreads } from "./threads/saved";
import { ThreadStore } from "./threads/store";
import { trackTerminalThreads } from "./threads/terminal-thread";
import type { Thread } from "./threads/thread";
import { createToolHandlers } from "./tools/handlers";

export function createLinkContainer(core: Core) {
  const { editor, settings, log, sessions, router, conversations } = core;
  const link = new Link(() => planOf(settings()), log);
  const store = new ThreadStore(link);
  const approvals = new Approvals({ ...core, link, store });
  reloadAfterChanges(editor, store);
  const tracker = createMessageTracker(link, store);
  const hasTerminal = (conversation: Conversation) => sessions.alive(conversation) !== undefined;
  const isInUse = (thread: Thread): boolean =>
    chats.showing(thread.id) !== undefined ||
    tracker.isAwaited(thread.id) ||
    changes.isAwaited(thread) ||
    (thread.owner !== undefined && hasTerminal(thread.owner) && store.isInTerminal(thread));
  const saved = createSavedThreads(core.neovim);
  const follower = new Follower({ link, store, saved, conversations, isInUse, hasTerminal });
  const allow = createFolderTrust({
    link,
    askTrust: (question) => approvals.ask(question.conversation, trustPrompt(question)),
  });
  const opener = createOpener({ link, store, follower, allow });
  const edits = createEditHistory({ editor, log });
  const changes = createChanges({ ...core, edits, link, store, saved, opener, follower });
  const { summaries } = changes;
  const chats = createChats({
    editor,
    conversations,
    link,
    store,
    follower,
    opener,
    saved,
    summaries,
  });
  const services = { ...core, link, store, approvals, follower, opener, saved, chats, tracker };
  const modes = createModes(services);
  const views = createViewSwitch(services);

  reportThreads(services);
  mendMissedEvents(services);
  reportStaleEnvironment(services);
  trackTerminalThreads(services);
  showReviews(services);
  raiseQuestions(services);
  const show = createReportShower({ ...services, chatOf: chats.showing });
  giveFeedback({ ...services, folderOf, mayWrite: MAY_WRITE, show });
  warnOffLink({ ...services, mayLink: () => link.kind === "shared" });
  offerPlans({
    ...services,
    modes,
    threadOfChat: (conversation) => chats.find(conversation)?.thread,
  });
  const handlers = [
    ...presentApprovals({ ...services, chatOf: chats.find }),
    createReplyHandler(services),
    createEditHandler(services),
    ...changes.handlers,
    ...createHunks({ editor, log, dialogs: core.dialogs, conversations, feed: changes.feed }),
    ...createRewindHandlers({ ...services, ...changes }),
    ...createChatHandlers(services),
    ...createPlanHandlers({ ...services, modes }),
    ...createJobHandlers(services),
    ...createToolHandlers(services),
    ...createThreadHandlers({ ...services, views }),
    ...createReviewHandlers({
      ...services,
      threadOfChat: views.threadOfChat,
      runSlashCommand: router.slash,
    }),
  ];
  handlers.push(createSlashHandler(services, handlers));
  return { link, store, follower, handlers };
}
