// The app-server side of the host, which link-loader.ts loads when it is first needed.
import { Approvals } from "./approvals/approvals";
import { presentApprovals } from "./approvals/presenter";
import { Link } from "./appserver/link";
import { planOf } from "./appserver/plan";
import { createChangeActions } from "./changes/actions";
import { createReloads } from "./changes/reloads";
import type { Action } from "./commands/request";
import type { Core } from "./container";
import { createDialogs } from "./editor/dialogs";
import { reportThreads } from "./status/link-activity";
import { Follower } from "./threads/follower";
import { interrupt } from "./threads/interrupt";
import { ThreadStore } from "./threads/store";
import type { Thread } from "./threads/thread";

export function createLinkedContainer(core: Core, roots: ReadonlyMap<string, number>) {
  const { editor, settings, log, sessions } = core;
  const link = new Link(() => planOf(settings()), log);
  const store = new ThreadStore(link);
  const dialogs = createDialogs(editor);
  const approvals = new Approvals({ link, store, dialogs, log });
  const reloads = createReloads(editor, store);
  const isShown = (thread: Thread) =>
    store.current(thread.root) === thread && sessions.alive(thread.root) !== undefined;
  const follower = new Follower({ link, store, roots, isShown });
  const parts = { ...core, link, store, dialogs, approvals, reloads, follower };

  reportThreads(parts);
  sessions.on("close", ({ root }) => follower.leave(root));
  const actions: Record<string, Action> = {
    ...presentApprovals(parts),
    ...createChangeActions(parts),
  };
  return { link, store, follower, actions, interrupt: (thread: Thread) => interrupt(link, thread) };
}

export type Linked = ReturnType<typeof createLinkedContainer>;
