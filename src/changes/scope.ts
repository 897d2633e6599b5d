// Which thread and which workspaces a request to go back, or to see changes, is about.
import type { Link } from "../appserver/link";
import type { Request } from "../host/request";
import { folderOf } from "../project/folders";
import type { Sessions } from "../terminal/sessions";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import { threadIdFor } from "../threads/target";

export interface Scope {
  threadId: string | undefined;
  /** The workspace that the thread changes now. */
  folder: string;
  /** The workspaces whose journals count. A thread that went to a worktree has earlier turns elsewhere. */
  roots: string[];
  /** False for a request in the chat, when the terminal beside it is off the link and has its own thread. */
  hasScreenTurns: boolean;
}

export function createScopes(needs: {
  link: Link;
  store: ThreadStore;
  saved: SavedThreads;
  sessions: Sessions;
}) {
  const { link, store, saved, sessions } = needs;

  async function cwdOf(threadId: string): Promise<string | undefined> {
    const known = store.get(threadId);
    if (known) return known.cwd;
    await link.ensure();
    const read = await link.request("thread/read", { threadId });
    return read.ok ? read.value.thread.cwd : undefined;
  }

  return async function scopeOf(request: Request): Promise<Scope> {
    const { conversation, context } = request;
    const { root } = conversation;
    const threadId = threadIdFor(request, { store, saved });
    const cwd = threadId && (await cwdOf(threadId));
    const folder = cwd ? folderOf({ root, cwd }) : root;
    const isInChat = context.is_from_view && context.view === "chat";
    return {
      threadId,
      folder,
      roots: [...new Set([root, context.root, folder])],
      hasScreenTurns: !(isInChat && sessions.isOffLink(conversation)),
    };
  };
}

export type ScopeOf = ReturnType<typeof createScopes>;
