import type { Item } from "../appserver/items";
import type { Goal, ThreadStatus } from "../appserver/protocol";
import type { Conversation } from "../project/conversations";

export type Activity = "idle" | "working" | "waiting";

/** What the host knows of a thread. Its history stays on the server. */
export interface Thread {
  id: string;
  /** The workspace for which the host follows this thread. `cwd` may be in another worktree. */
  root: string;
  cwd: string;
  name?: string;
  model?: string;
  effort?: string;
  sandbox?: string;
  /** The id of its permission profile, if it has one by name. */
  profile?: string;
  /** The collaboration mode, such as `plan` or `default`. */
  mode?: string;
  context?: { used: number; window?: number };
  /** Codex reports it at each change, and to each new subscriber. */
  goal?: Goal;
  activity: Activity;
  /**
   * A sub-agent, a side chat or a separate review. It is followed, but never becomes a
   * conversation's current thread.
   */
  isAside: boolean;
  /** The thread that a sub-agent or a side chat belongs to. */
  parentId?: string;
  agentName?: string;
  /**
   * The conversation that owns this thread, with its sub-agents and side chats. Absent for another
   * Codex's thread.
   */
  owner?: Conversation;
  /** The start of each of its latest prompts. terminal-thread.ts looks for them on the screen. */
  prompts: string[];
  /** When another client last opened it, and last began a turn on it, by `Date.now()`. */
  openedAt?: number;
  promptedAt?: number;
  /** False while this host is the only client known to have the thread open. */
  hasOtherClient: boolean;
  isSubscribed: boolean;
  /** A thread with no turn cannot be resumed, so it exists only while some client is subscribed. */
  hasTurns: boolean;
  /** The running turn, by the id that steering and interrupting need. */
  turnId?: string;
  /** The turn that ended last, so that catching up does not report it again. */
  endedTurnId?: string;
  /** How that turn ended, such as `completed` or `interrupted`. */
  endedAs?: string;
  /** Items of the running turn that were reported as complete. */
  completed: Set<string>;
  /** Items of the running turn that have started and not ended. The history lacks those. */
  running: Map<string, Item>;
}

export function activityOf({ type, activeFlags }: ThreadStatus): Activity {
  if (type !== "active") return "idle";
  return activeFlags?.length ? "waiting" : "working";
}

/** The types of the items that can change files. */
export const MAY_WRITE = ["commandExecution", "fileChange", "mcpToolCall", "dynamicToolCall"];

export type Phase = "started" | "completed";
export type ItemEvent = [thread: Thread, item: Item, phase: Phase];
