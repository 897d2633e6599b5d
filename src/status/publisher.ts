import { setTimeout as delay } from "node:timers/promises";
import { userEventsLua } from "../editor/contract";
import type { Editor } from "../editor/editor";
import { factsLua, type Facts } from "../project/contract";
import { statusLua } from "./contract";

export type State = Facts["state"];

/** What the link knows of a project. It has no state while no thread is in use. */
type ThreadFacts = Partial<Omit<Facts, "requests">>;

type EventName = "TurnStart" | "TurnEnd" | "ApprovalRequested" | "ApprovalResolved";

const HOLD_MS = 3000;
const BY_URGENCY: State[] = ["waiting", "working", "starting", "idle"];

/** Merges what the screen, the threads and the approvals say, and keeps Neovim's copy of it fresh. */
export function createStatusPublisher(editor: Editor) {
  const lua = editor.module(statusLua);
  const userEvents = editor.module(userEventsLua);
  const fromScreen = new Map<string, State>();
  const fromThreads = new Map<string, ThreadFacts>();
  const fromApprovals = new Map<string, { ids: string[]; isWaiting: boolean }>();
  const published = new Map<string, string>();
  /** By project: what its turn's end waits for, with the events that wait behind it. */
  const holds = new Map<string, Promise<unknown>>();

  function hold(root: string, until: Promise<unknown>) {
    holds.set(root, until);
    void until.then(() => {
      if (holds.get(root) !== until) return;
      holds.delete(root);
      publish(root);
    });
  }

  function publish(root: string) {
    const [threads, requests] = [fromThreads.get(root), fromApprovals.get(root)];
    const states = [
      threads?.state,
      fromScreen.get(root),
      requests?.isWaiting && "waiting",
      holds.has(root) && "working",
    ];
    const facts = {
      ...threads,
      requests: requests?.ids ?? [],
      state: BY_URGENCY.find((s) => states.includes(s)) ?? "stopped",
    };
    if (published.get(root) === JSON.stringify(facts)) return;
    published.set(root, JSON.stringify(facts));
    void editor.module(factsLua).update({ root, facts });
  }

  return {
    setScreen: (root: string, state: State) => (fromScreen.set(root, state), publish(root)),
    setThreads: (root: string, facts: ThreadFacts) => (fromThreads.set(root, facts), publish(root)),
    setRequests: (root: string, ids: string[], { isWaiting }: { isWaiting: boolean }) => (
      fromApprovals.set(root, { ids, isWaiting }),
      publish(root)
    ),
    /** For :checkhealth. */
    setLink: (link: Parameters<typeof lua.set_link>[0]["link"]) => void lua.set_link({ link }),
    /** Fires the `User` autocmd `Codex<name>`, and with `turnId` only once for that turn. */
    emit(name: EventName, data: { root: string } & Record<string, unknown>, turnId?: string): void {
      const fire = () => void userEvents.emit({ name, data, turn_id: turnId });
      const held = holds.get(data.root);
      if (held) void held.then(fire);
      else fire();
    },
    /** What is done in answer to a turn's end must not get into the turn's last checkpoint. */
    holdTurnEnd(root: string, until: Promise<unknown>): void {
      const limit = delay(HOLD_MS, undefined, { ref: false });
      hold(root, Promise.all([holds.get(root), Promise.race([until, limit])]));
    },
    /** Notifies the user, unless a Codex window of the project is in view. */
    announce: (root: string, message: string) => void lua.announce({ root, message }),
  };
}

export type StatusPublisher = ReturnType<typeof createStatusPublisher>;
