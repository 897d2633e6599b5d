// Puts the room's services together.
import type { Approvals } from "../approvals/approvals";
import type { Link } from "../appserver/link";
import type { Landings } from "../changes/landings";
import type { Login } from "../chat/login";
import type { Checkpoints } from "../checkpoints/latest";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import { traceOf, type Log, type Reporter } from "../editor/log";
import type { Neovim } from "../host/contract";
import type { Pending } from "../host/pending";
import type { Settings } from "../host/settings";
import type { Conversation, Conversations } from "../project/conversations";
import type { StatusPublisher } from "../status/publisher";
import type { Sessions } from "../terminal/sessions";
import type { FolderTrust } from "../threads/folder-trust";
import type { Follower } from "../threads/follower";
import type { Opener } from "../threads/opener";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import { createBoard } from "./board";
import { createBoardActions } from "./board-actions";
import { createCleanup } from "./cleanup";
import { adoptCodexWorktrees } from "./codex-worktrees";
import { createFirstTurn } from "./first-turn";
import { createFurnisher } from "./furnish";
import { createTaskHandlers } from "./handlers";
import { createLanding } from "./landing";
import { createMerging } from "./merging";
import { createMessenger } from "./messages";
import { watchOutlooks } from "./outlooks";
import { followTasks } from "./progress";
import type { ProjectTasks } from "./project-tasks";
import { createResolver } from "./resolving";
import { createStarter } from "./start";
import { createStates } from "./state";
import { createSweep } from "./sweep";
import { TaskList } from "./task-list";

const SWEEP_EVERY_MS = 60 * 60 * 1000;

export function createTasks(needs: {
  editor: Editor;
  neovim: () => Neovim;
  log: Log & Reporter;
  settings: Settings;
  status: StatusPublisher;
  dialogs: Dialogs;
  pending: Pending;
  conversations: Conversations;
  sessions: Sessions;
  checkpoints: Checkpoints;
  link: Link;
  login: Login;
  store: ThreadStore;
  saved: SavedThreads;
  follower: Follower;
  opener: Opener;
  allow: FolderTrust;
  approvals: Approvals;
  landings: Landings;
}) {
  const { editor, neovim, log, settings, dialogs, pending, conversations, sessions, checkpoints } =
    needs;
  const { link, store, saved, follower, opener, allow, approvals, landings } = needs;
  const tasks = new TaskList({ neovim, conversations, store });
  const states = createStates({ editor, tasks, store, approvals });
  const outlooks = watchOutlooks({ tasks, log });
  const messenger = createMessenger({ editor, link, sessions, tasks });
  const cleanup = createCleanup({ editor, link, log, dialogs, sessions, tasks, states, messenger });
  const sweep = createSweep({ settings, cleanup });
  const merging = createMerging({ editor, link, log, checkpoints, landings, tasks });
  const haveResolved = createResolver({ editor, log, checkpoints, merging, cleanup, messenger });
  const landing = createLanding({
    editor,
    log,
    dialogs,
    checkpoints,
    landings,
    states,
    merging,
    haveResolved,
  });
  const furnisher = createFurnisher({ log, approvals });
  const firstTurn = createFirstTurn({ link, log, checkpoints, store, opener, tasks, states });
  const start = createStarter({
    link,
    login: needs.login,
    log,
    neovim,
    settings,
    status: needs.status,
    allow,
    furnisher,
    firstTurn,
    tasks,
    states,
  });
  const board = createBoard({ editor, conversations, sessions, store, approvals, tasks, states });
  const act = createBoardActions({
    editor,
    link,
    store,
    sessions,
    tasks,
    outlooks,
    messenger,
    landing,
    cleanup,
  });
  followTasks({ link, log, conversations, store, saved, follower, tasks, outlooks });
  adoptCodexWorktrees({ log, neovim, store, tasks });

  /** An undo may have come since the records were written, and an undone task is not to be removed. */
  async function tidy(project: ProjectTasks): Promise<void> {
    try {
      for (const task of project.all()) await merging.catchUp(task);
      await sweep(project);
    } catch (error) {
      log.write("error", traceOf(error));
    }
  }

  const inUse = new Set<ProjectTasks>();
  function use(conversation: Conversation): void {
    const project = tasks.of(conversation.project);
    if (inUse.has(project)) return;
    inUse.add(project);
    void tidy(project);
    setInterval(() => void tidy(project), SWEEP_EVERY_MS).unref();
  }
  conversations.all().forEach(use);
  conversations.on("open", use);
  landings.onChange(() => inUse.forEach((project) => void tidy(project)));

  return {
    start,
    handlers: createTaskHandlers({ dialogs, pending, tasks, states, start, landing, board, act }),
  };
}
