import type { Item, ItemOf } from "../appserver/items";
import type { ThreadStatus } from "../appserver/protocol";
import type { Conversation } from "../project/conversations";

export type Activity = "idle" | "working" | "waiting";

/** What the editor knows of a thread. Its history stays on the server. */
export interface Thread {
  id: string;
  /** The workspace in use that it is followed for. `cwd` may be a worktree of that. */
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
  activity: Activity;
  /** A sub-agent's, a side chat or a review of its own: followed, but never the current thread. */
  isAside: boolean;
  /** The thread that a sub-agent or a side chat belongs to. */
  parentId?: string;
  agentName?: string;
  /** The conversation that acts on it, and on all below it. Absent for another Codex's thread. */
  owner?: Conversation;
  /** The start of its latest messages, by which a terminal's screen can be told to show it. */
  prompts: string[];
  /** When another client last opened it, and last began a turn on it, by `Date.now()`. */
  openedAt?: number;
  promptedAt?: number;
  /** False while this editor is the only client known to have it. */
  hasOtherClient: boolean;
  isSubscribed: boolean;
  /** A thread with no turn cannot be resumed, so it lives only while someone is subscribed. */
  hasTurns: boolean;
  /** The running turn, by the id that steering and interrupting need. */
  turnId?: string;
  /** The turn that ended last, so that catching up does not report it again. */
  endedTurnId?: string;
  /** Items of the running turn that were reported as complete. */
  completed: Set<string>;
  /** Patches that have started and may await approval. */
  patches: Map<string, ItemOf<"fileChange">>;
}

export function activityOf({ type, activeFlags }: ThreadStatus): Activity {
  if (type !== "active") return "idle";
  return activeFlags?.length ? "waiting" : "working";
}

export type Phase = "started" | "completed";
export type ItemEvent = [thread: Thread, item: Item, phase: Phase];
