// The app-server side of the host, which link-loader.ts loads when it is first needed.
import { Approvals } from "./approvals/approvals";
import { presentApprovals } from "./approvals/presenter";
import { Link } from "./appserver/link";
import { planOf } from "./appserver/plan";
import { createChangeActions } from "./changes/actions";
import { createReloads } from "./changes/reloads";
import type { Action } from "./commands/request";
import type { Core } from "./container";
import { createChatActions } from "./chat/actions";
import { createChats } from "./chat/chats";
import { createReceipts } from "./chat/receipts";
import { createReviewActions } from "./review/actions";
import { createThreadActions } from "./threads/actions";
import { reportThreads } from "./status/link-activity";
import { reportStaleEnvironment } from "./appserver/environment";
import type { Session } from "./terminal/sessions";
import { createFolderTrust } from "./threads/folder-trust";
import { createOpener } from "./threads/opener";
import { createSavedThreads } from "./threads/saved";
import { trackTerminalThread } from "./threads/terminal-thread";
import { Follower } from "./threads/follower";
import { interrupt } from "./threads/interrupt";
import { ThreadStore } from "./threads/store";
import type { Thread } from "./threads/thread";

export function createLinkedContainer(core: Core, roots: ReadonlyMap<string, number>) {
  const { editor, settings, log, sessions, dialogs } = core;
  const link = new Link(() => planOf(settings()), log);
  const store = new ThreadStore(link);
  const approvals = new Approvals({ link, store, dialogs, log });
  const reloads = createReloads(editor, store);
  const hasTerminal = (root: string) => sessions.alive(root) !== undefined;
  const receipts = createReceipts(link, store);
  const isInUse = (thread: Thread): boolean =>
    chats.showing(thread.id) !== undefined ||
    receipts.isAwaited(thread.id) ||
    (hasTerminal(thread.root) && store.inTerminal.get(thread.root) === thread.id);
  const saved = createSavedThreads(core.neovim);
  const follower = new Follower({ link, store, saved, roots, isInUse, hasTerminal });
  const opener = createOpener({
    link,
    store,
    follower,
    allow: createFolderTrust({ link, approvals }),
  });
  const chats = createChats({ editor, link, store, follower, opener, saved });
  const parts = {
    ...core,
    link,
    store,
    approvals,
    reloads,
    follower,
    opener,
    saved,
    chats,
    receipts,
  };

  reportThreads(parts);
  reportStaleEnvironment(parts);
  const trackers = new Map<string, () => void>();
  const track = (session: Session) =>
    trackers.set(session.root, trackTerminalThread(session, parts));
  for (const root of roots.keys()) {
    const session = sessions.alive(root);
    if (session) track(session);
  }
  sessions.on("open", track);
  sessions.on("close", ({ root }) => {
    trackers.get(root)?.();
    follower.terminalClosed(root);
  });
  const actions: Record<string, Action> = {
    ...presentApprovals(parts),
    ...createChangeActions(parts),
    ...createChatActions(parts),
    ...createThreadActions(parts),
    ...createReviewActions(parts),
  };
  return {
    link,
    store,
    follower,
    actions,
    interrupt: (root: string) => interrupt(link, store, root),
  };
}

export type Linked = ReturnType<typeof createLinkedContainer>;
