// Puts the room's services together.
import type { Link } from "../appserver/link";
import type { Checkpoints } from "../checkpoints/latest";
import type { ChangeFeed } from "../checkpoints/types";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import type { Log, Reporter } from "../editor/log";
import type { Neovim } from "../host/contract";
import type { Pending } from "../host/pending";
import type { Conversation, Conversations } from "../project/conversations";
import type { StatusPublisher } from "../status/publisher";
import type { Sessions } from "../terminal/sessions";
import type { Follower } from "../threads/follower";
import type { Opener } from "../threads/opener";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import { createFeed } from "./feed";
import { createGoingBack, createUndoHandlers } from "./handlers";
import { createJournal } from "./journal";
import type { LandedEdits } from "./landed-edits";
import { watchLeftovers } from "./leftovers";
import { createLinkRuns } from "./link-runs";
import { recordLinkTurns } from "./link-turns";
import { createNotes } from "./notes";
import { watchOtherEdits } from "./other-edits";
import { createOurTurns } from "./our-turns";
import { createRecorder } from "./recorder";
import { createRewind } from "./rewind";
import { createSaveLogs } from "./save-logs";
import { recordScreenTurns } from "./screen-turns";
import { watchPatches } from "./seen-patches";
import { createShowing } from "./showing";
import { createSummaries } from "./summaries";
import { createUndo } from "./undo";
import { createUnseenEnds } from "./unseen-ends";

export function createChanges(needs: {
  editor: Editor;
  neovim: () => Neovim;
  log: Log & Reporter;
  dialogs: Dialogs;
  pending: Pending;
  checkpoints: Checkpoints;
  status: StatusPublisher;
  sessions: Sessions;
  link: Link;
  store: ThreadStore;
  saved: SavedThreads;
  opener: Opener;
  edits: LandedEdits;
  follower: Follower;
  conversations: Conversations;
}) {
  const { store, checkpoints, sessions, conversations, follower } = needs;
  const saveLogs = createSaveLogs(needs.neovim);
  const recording = {
    ...needs,
    saveLogs,
    journal: createJournal(needs),
    feed: createFeed(checkpoints),
    patches: watchPatches(needs.link, store),
    otherEdits: watchOtherEdits(needs.editor, saveLogs),
  };
  const recorder = createRecorder(recording);
  const { link, dialogs, saved } = needs;
  const { journal, otherEdits } = recording;
  const runs = createLinkRuns(recorder);
  const unseenEnds = createUnseenEnds({
    link,
    checkpoints,
    journal,
    recorder,
    otherEdits,
    saveLogs,
  });
  const leftovers = watchLeftovers({ link, store, dialogs, recorder, runs, unseenEnds });
  recordLinkTurns({ link, store, follower, recorder, journal, runs, leftovers });
  const screen = recordScreenTurns({ ...recording, recorder });

  const isWorking = (conversation: Conversation) =>
    screen.isRunning(conversation) ||
    store
      .ownedBy(conversation)
      .some((each) => each.turnId ?? (each.parentId && each.activity !== "idle"));
  const reading = {
    ...recording,
    turns: createOurTurns({
      link,
      store,
      sessions,
      saved,
      checkpoints,
      journal,
      recorder,
      unseenEnds,
    }),
    isOffLink: (root: string) =>
      conversations
        .inWorkspace(root)
        .some((each) => sessions.isOffLink(each) && !store.current(each)?.hasTurns),
    isWorking: (root: string) => conversations.inWorkspace(root).some(isWorking),
  };
  const notes = createNotes(reading);
  for (const root of conversations.roots()) void notes.load(root);
  needs.link.on("connected", () => {
    for (const each of conversations.all()) void reading.turns.catchUp(each);
  });
  const acting = { ...reading, notes, undo: createUndo({ ...reading, notes }) };
  const showing = createShowing(acting);
  const goBack = createGoingBack({ ...acting, refresh: showing.refresh, settle: leftovers.settle });

  const feed: ChangeFeed = {
    onChange: recording.feed.onChange,
    afterWrites: recording.feed.afterWrites,
    revert: (root, paths, act) => acting.undo.revert(root, paths, act),
    async catchUp(root) {
      for (const each of conversations.inWorkspace(root)) await reading.turns.catchUp(each);
      await recorder.inOrder(() => {});
    },
    storeOf: checkpoints.storeOf,
  };
  return {
    ...{ feed, goBack, rewind: createRewind(acting), summaries: createSummaries(recording) },
    isAwaited: leftovers.isAwaited,
    handlers: [...showing.handlers, ...createUndoHandlers({ ...acting, goBack })],
  };
}
