// Constructs the services that use the app server. The host loads this file when a request first
// needs it.
import { Approvals } from "./approvals/approvals";
import { offerPlans } from "./approvals/plans";
import { presentApprovals } from "./approvals/presenter";
import { raiseQuestions } from "./approvals/questions";
import { trustPrompt } from "./approvals/trust";
import { reportStaleEnvironment } from "./appserver/environment";
import { Link } from "./appserver/link";
import { planOf } from "./appserver/plan";
import { reloadAfterChanges } from "./changes/reloads";
import { createChanges } from "./changes/wiring";
import { createChats } from "./chat/chats";
import { createChatHandlers } from "./chat/handlers";
import { Login } from "./chat/login";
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
import { followWrites } from "./diagnostics/writes";
import { createHunks } from "./hunks/hunks";
import type { Conversation } from "./project/conversations";
import { createReviewHandlers } from "./review/handlers";
import { showReviews } from "./review/results";
import { createTasks } from "./tasks/wiring";
import { reportThreads } from "./threads/activity";
import { createFolderTrust } from "./threads/folder-trust";
import { Follower } from "./threads/follower";
import { mendMissedEvents } from "./threads/missed-events";
import { createModes } from "./threads/mode";
import { createOpener } from "./threads/opener";
import { createRunningThreads } from "./threads/running";
import { createSavedThreads } from "./threads/saved";
import { ThreadStore } from "./threads/store";
import { trackTerminalThreads } from "./threads/terminal-thread";
import type { Thread } from "./threads/thread";
import { createToolHandlers } from "./tools/handlers";

export function createLinkContainer(core: Core) {
  const { editor, conversations, neovim, log, settings, pending, status } = core;
  const { dialogs, sessions, screenTurns, checkpoints, router } = core;
  const link = new Link(() => planOf(settings()), log);
  const login = new Login({ editor, link, dialogs, log, sessions });
  const store = new ThreadStore(link);
  const approvals = new Approvals({ link, conversations, sessions, store, dialogs, log, pending });
  const tracker = createMessageTracker(link, store);
  const hasTerminal = (conversation: Conversation) => sessions.alive(conversation) !== undefined;
  const isInUse = (thread: Thread): boolean =>
    chats.showing(thread.id) !== undefined ||
    tracker.isAwaited(thread.id) ||
    changes.isAwaited(thread) ||
    (thread.owner !== undefined && hasTerminal(thread.owner) && store.isInTerminal(thread));
  const saved = createSavedThreads(neovim);
  const running = createRunningThreads(neovim);
  const follower = new Follower({
    link,
    store,
    saved,
    running,
    conversations,
    isInUse,
    hasTerminal,
  });
  const allow = createFolderTrust({
    link,
    askTrust: (question) => approvals.ask(question.conversation, trustPrompt(question)),
  });
  const opener = createOpener({ link, store, follower, allow });
  const edits = createEditHistory({ editor, log });
  const changes = createChanges({
    editor,
    neovim,
    log,
    dialogs,
    pending,
    checkpoints,
    status,
    sessions,
    screenTurns,
    link,
    store,
    saved,
    opener,
    edits,
    follower,
    conversations,
  });
  const { summaries, rewind, goBack, endFinishedTurns, countChangedFiles, changesOfCommand } =
    changes;
  const chats = createChats({
    login,
    editor,
    conversations,
    link,
    store,
    follower,
    opener,
    saved,
    summaries,
  });
  const modes = createModes({ link, store });
  const views = createViewSwitch({ editor, sessions, router, link, store, follower, chats });

  reportThreads({ conversations, store, status, endFinishedTurns, countChangedFiles });
  mendMissedEvents({ link, store });
  reportStaleEnvironment({ link, log });
  trackTerminalThreads({ sessions, store, follower });
  showReviews({ editor, store, log });
  raiseQuestions({ editor, store, approvals });
  const show = createReportShower({ editor, log, store, status, chatOf: chats.showing });
  const writes = followWrites({ editor, store, settings, log, changesOfCommand });
  giveFeedback({ editor, link, store, settings, log, writes, show });
  reloadAfterChanges({ editor, store, beforeReload: writes.beforeReload });
  warnOffLink({ editor, log, settings, screenTurns, mayLink: () => link.kind === "shared" });
  offerPlans({
    conversations,
    link,
    store,
    approvals,
    modes,
    sessions,
    threadOfChat: (conversation) => chats.find(conversation)?.thread,
  });
  const tasks = createTasks({
    login,
    editor,
    neovim,
    log,
    settings,
    status,
    dialogs,
    pending,
    conversations,
    sessions,
    checkpoints,
    link,
    store,
    saved,
    follower,
    opener,
    allow,
    approvals,
    landings: changes.landings,
  });
  const handlers = [
    ...tasks.handlers,
    ...presentApprovals({
      editor,
      conversations,
      approvals,
      sessions,
      status,
      store,
      log,
      chatOf: chats.find,
    }),
    createReplyHandler({ link, store, opener, pending, tracker }),
    createEditHandler({ editor, link, login, log, settings, opener }),
    ...changes.handlers,
    ...createHunks({ editor, log, dialogs, conversations, feed: changes.feed }),
    ...createRewindHandlers({
      editor,
      sessions,
      router,
      store,
      follower,
      saved,
      chats,
      rewind,
      goBack,
    }),
    ...createChatHandlers({
      login,
      editor,
      link,
      follower,
      opener,
      saved,
      store,
      conversations,
      pending,
      tracker,
      sessions,
      settings,
      neovim,
      log,
      chats,
      dialogs,
      checkpoints,
    }),
    ...createPlanHandlers({ editor, chats, modes }),
    ...createJobHandlers({ link, store, sessions, router, dialogs, log }),
    ...createToolHandlers({
      writesAnnounced: writes.announced,
      editor,
      log,
      neovim,
      settings,
      store,
      follower,
      sessions,
      link,
    }),
    ...createThreadHandlers({ editor, dialogs, views, link, store, follower, opener }),
    ...createReviewHandlers({
      link,
      store,
      opener,
      sessions,
      log,
      ensureLogin: () => login.ensure(),
      threadOfChat: views.threadOfChat,
      runSlashCommand: router.slash,
    }),
  ];
  handlers.push(
    createSlashHandler(
      { editor, log, link, chats, dialogs, opener, startTask: tasks.start },
      handlers,
    ),
  );
  return { link, store, follower, handlers };
}
