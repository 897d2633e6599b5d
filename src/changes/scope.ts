// Which thread and which workspaces a request to go back, or to see changes, is about.
import type { Link } from "../appserver/link";
import { isRunning } from "../host/neovim-process";
import type { Request } from "../host/request";
import type { Conversation, Conversations } from "../project/conversations";
import { folderOf } from "../project/folders";
import type { Sessions } from "../terminal/sessions";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import { threadIdFor } from "../threads/target";
import type { TurnFacts } from "./entries";

export interface Scope {
  threadId: string | undefined;
  /** The workspace that the thread changes now. */
  folder: string;
  /** The workspaces whose journals count. A thread that went to a worktree has earlier turns elsewhere. */
  roots: string[];
  /** Whether a turn that was read off a screen, and so has no thread, is the request's. */
  hasScreenTurn: (turn: TurnFacts) => boolean;
}

export function createScopes(needs: {
  link: Link;
  store: ThreadStore;
  saved: SavedThreads;
  sessions: Sessions;
  conversations: Conversations;
  neovim: () => { pid: number };
}) {
  const { link, store, saved, sessions } = needs;

  async function cwdOf(threadId: string): Promise<string | undefined> {
    const known = store.get(threadId);
    if (known) return known.cwd;
    await link.ensure();
    const read = await link.request("thread/read", { threadId });
    return read.ok ? read.value.thread.cwd : undefined;
  }

  /** A conversation inherits the turns of a conversation that is closed, and of a Neovim that has exited. */
  function isOwnOrInherited(
    conversation: Conversation,
    { editor, conversationId = "" }: TurnFacts,
  ) {
    if (editor !== needs.neovim().pid) return !isRunning(editor);
    return (needs.conversations.get(conversationId) ?? conversation) === conversation;
  }

  return async function scopeOf(request: Request): Promise<Scope> {
    const { conversation, context } = request;
    const { root } = conversation;
    const threadId = threadIdFor(request, { store, saved });
    const cwd = threadId && (await cwdOf(threadId));
    const folder = cwd ? folderOf({ root, cwd }) : root;
    // A terminal that is off the link has a thread of its own, which is not that of the chat beside it.
    const isInChat = context.is_from_view && context.view === "chat";
    const isApart = isInChat && sessions.isOffLink(conversation);
    return {
      threadId,
      folder,
      roots: [...new Set([root, context.root, folder])],
      hasScreenTurn: (turn) => !isApart && isOwnOrInherited(conversation, turn),
    };
  };
}

export type ScopeOf = ReturnType<typeof createScopes>;
