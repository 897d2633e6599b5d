// Puts the room's services together.
import type { Item } from "../appserver/items";
import type { Link } from "../appserver/link";
import type { Checkpoints } from "../checkpoints/latest";
import type { ChangeFeed } from "../checkpoints/types";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import type { Log, Reporter } from "../editor/log";
import type { Neovim } from "../host/contract";
import type { Pending } from "../host/pending";
import type { Conversation, Conversations } from "../project/conversations";
import { folderOf } from "../project/folders";
import type { StatusPublisher } from "../status/publisher";
import type { Sessions } from "../terminal/sessions";
import type { ScreenTurns } from "../terminal/turns";
import type { Follower } from "../threads/follower";
import type { Opener } from "../threads/opener";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import { createCommandWork } from "./command-work";
import { createFeed } from "./feed";
import { createGoingBack, createUndoHandlers } from "./handlers";
import { createHistoryTurns } from "./history-turns";
import { createJournal } from "./journal";
import type { LandedEdits } from "./landed-edits";
import { createLandings } from "./landings";
import { watchLeftovers } from "./leftovers";
import { createLifecycle } from "./lifecycle";
import { createLinkRuns } from "./link-runs";
import { recordLinkTurns } from "./link-turns";
import { createNotes } from "./notes";
import { watchOtherEdits } from "./other-edits";
import { followMoves } from "./reloads";
import { createRewind } from "./rewind";
import { createSaveLogs } from "./save-logs";
import { createScopes } from "./scope";
import { recordScreenTurns } from "./screen-turns";
import { watchPatches } from "./seen-patches";
import { createShowing } from "./showing";
import { createSummaries } from "./summaries";
import { createUndo } from "./undo";

export function createChanges(needs: {
  editor: Editor;
  neovim: () => Neovim;
  log: Log & Reporter;
  dialogs: Dialogs;
  pending: Pending;
  checkpoints: Checkpoints;
  status: StatusPublisher;
  sessions: Sessions;
  screenTurns: ScreenTurns;
  link: Link;
  store: ThreadStore;
  saved: SavedThreads;
  opener: Opener;
  edits: LandedEdits;
  follower: Follower;
  conversations: Conversations;
}) {
  const { editor, neovim, log, dialogs, pending, checkpoints, status, conversations } = needs;
  const { sessions, screenTurns, link, store, saved, opener, follower, edits } = needs;

  // Recording turns
  const journal = createJournal({ checkpoints, neovim });
  const feed = createFeed(checkpoints);
  const saveLogs = createSaveLogs(neovim);
  const patches = watchPatches(link, store);
  const otherEdits = watchOtherEdits(editor, saveLogs);
  const lifecycle = createLifecycle({
    checkpoints,
    journal,
    patches,
    otherEdits,
    saveLogs,
    feed,
    log,
  });
  const runs = createLinkRuns(lifecycle);
  const history = createHistoryTurns({ link, checkpoints, journal, lifecycle });
  const leftovers = watchLeftovers({ link, store, dialogs, lifecycle, runs, history });
  const linkTurns = recordLinkTurns({
    link,
    log,
    store,
    follower,
    status,
    lifecycle,
    journal,
    patches,
    runs,
    leftovers,
  });
  recordScreenTurns({ screenTurns, lifecycle, status });
  followMoves(editor, feed);
  const takeCommandChanges = createCommandWork({ checkpoints, patches, otherEdits });

  /** A workspace, and the worktrees that the threads of its conversations have gone to. */
  const workspacesFrom = (root: string) => [...new Set([root, ...store.all(root).map(folderOf)])];

  /** Whether a turn of ours may be changing the workspace. */
  function isWorking(root: string): boolean {
    const onScreen = screenTurns.running().map(({ conversation }) => conversation);
    if (onScreen.some((each) => each.root === root && each.link === "screen")) return true;
    return store.all().some((thread) => {
      const isBusy = thread.turnId ?? (thread.parentId && thread.activity !== "idle");
      return isBusy && store.isOurs(thread) && folderOf(store.topOf(thread)) === root;
    });
  }

  const isOffLink = (root: string) =>
    conversations
      .inWorkspace(root)
      .some((each) => sessions.isOffLink(each) && !store.current(each)?.hasTurns);

  async function endAbandonedTurns(conversation: Conversation, root: string): Promise<void> {
    const { last } = saved.of(conversation);
    if (last) await history.endAbandoned(workspacesFrom(root), last);
  }
  link.on("connected", () => {
    for (const each of conversations.all()) void endAbandonedTurns(each, each.root);
  });

  // Going back
  const scopeOf = createScopes({ link, store, saved, sessions, conversations, neovim });
  const notes = createNotes({ conversations, link, store, saved, journal, log, isOffLink });
  for (const root of conversations.roots()) void notes.load(root);
  const undo = createUndo({
    editor,
    dialogs,
    checkpoints,
    journal,
    feed,
    notes,
    otherEdits,
    isWorking,
  });
  const showing = createShowing({ editor, checkpoints, journal, history, scopeOf, undo });
  const stopLeftovers = (root: string) => leftovers.settle(root);
  const goBack = createGoingBack({
    pending,
    scopeOf,
    isWorking,
    stopLeftovers,
    refresh: showing.refresh,
  });
  const undoHandlers = createUndoHandlers({ log, journal, history, edits, undo, notes, goBack });

  const changeFeed: ChangeFeed = {
    onChange: feed.onChange,
    afterWrites: feed.afterWrites,
    revert: (root, paths, act, moves) => undo.revert(root, paths, act, moves),
    async catchUp(root) {
      for (const each of conversations.all()) await endAbandonedTurns(each, root);
      await lifecycle.settled();
    },
    stopLeftovers,
    storeOf: checkpoints.storeOf,
  };

  return {
    feed: changeFeed,
    landings: createLandings({
      editor,
      checkpoints,
      journal,
      lifecycle,
      feed,
      otherEdits,
      saveLogs,
    }),
    goBack,
    rewind: createRewind({ link, opener, dialogs, log, journal, history, undo, notes, isOffLink }),
    summaries: createSummaries({ checkpoints, journal, workspacesFrom }),
    handlers: [...showing.handlers, ...undoHandlers],
    isAwaited: leftovers.isAwaited,
    countChangedFiles: lifecycle.countChangedFiles,
    endFinishedTurns: linkTurns.endFinishedTurns,

    /** For a command or tool call that has ended: what the turn's commands changed since the last such call. */
    changesOfCommand: async (item: Item) => {
      const recording = runs.recordingOf(item);
      return recording && takeCommandChanges(recording);
    },
  };
}
