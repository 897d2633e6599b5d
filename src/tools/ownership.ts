// Whether a thread that calls a tool is this Neovim's.
import { once } from "node:events";
import type { Link } from "../appserver/link";
import type { Sessions } from "../terminal/sessions";
import type { Follower } from "../threads/follower";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { WAIT_MS, type Claim, type Question } from "./calls";

/**
 * Long enough for the host to hear of a new sub-agent, or to see that the terminal has changed
 * threads.
 */
const CATCH_UP_MS = 600;

export interface OwnershipNeeds {
  store: ThreadStore;
  follower: Pick<Follower, "rootOf">;
  sessions: Sessions;
  link: Link;
}

export function createOwnership({ store, follower, sessions, link }: OwnershipNeeds) {
  const startedAt = Date.now();
  const isTerminalInReach = () => link.plan().whyUnlinked === undefined;

  function ours({ thread, parent = "" }: Question): Thread | undefined {
    return [store.get(thread), store.get(parent)].find((each) => each && store.isOurs(each));
  }

  function claimNow(question: Question): Claim {
    const thread = ours(question);
    if (!thread) return "none";
    const top = store.topOf(thread);
    return store.isInTerminal(top) || top.owner?.threadIds.chat === top.id ? "shown" : "followed";
  }

  /**
   * How long to wait for the thread to become ours. A call can arrive before the server's events or
   * the terminal's screen have shown whose thread it is.
   */
  function patience({ thread: id, cwd }: Question): number {
    const root = store.get(id)?.root ?? follower.rootOf(cwd);
    if (root === undefined) return 0;
    const terminals = sessions.runningIn(root);
    if (terminals.length > 0 && isTerminalInReach()) {
      const areKnown = terminals.every(({ conversation }) => conversation.link === "linked");
      return areKnown ? CATCH_UP_MS : WAIT_MS.recognition;
    }
    const afterRestart = startedAt + WAIT_MS.recognition - Date.now();
    return Math.max(afterRestart, store.get(id) ? 0 : CATCH_UP_MS);
  }

  async function claim(question: Question): Promise<Claim> {
    const askedAt = Date.now();
    while (!ours(question)) {
      const left = askedAt + patience(question) - Date.now();
      if (left <= 0) break;
      await once(store, "change", { signal: AbortSignal.timeout(left) }).catch(() => {});
    }
    return claimNow(question);
  }

  return { ours, claim };
}
