import { userEventsLua } from "../editor/contract";
import type { Editor } from "../editor/editor";
import { factsLua, type Facts } from "../project/contract";
import { statusLua } from "./contract";

export type State = Facts["state"];

/** What the link knows of a project. It has no state while no thread is in use. */
type ThreadFacts = Partial<Omit<Facts, "requests">>;

type EventName = "TurnStart" | "TurnEnd" | "ApprovalRequested" | "ApprovalResolved";

const BY_URGENCY: State[] = ["waiting", "working", "starting", "idle"];

/** Merges what the screen, the threads and the approvals say, and keeps Neovim's copy of it fresh. */
export function createStatusPublisher(editor: Editor) {
  const lua = editor.module(statusLua);
  const userEvents = editor.module(userEventsLua);
  const fromScreen = new Map<string, State>();
  const fromThreads = new Map<string, ThreadFacts>();
  const fromApprovals = new Map<string, string[]>();
  const published = new Map<string, string>();

  function publish(root: string) {
    const [threads, requests = []] = [fromThreads.get(root), fromApprovals.get(root)];
    const states = [threads?.state, fromScreen.get(root), requests.length > 0 && "waiting"];
    const facts = {
      ...threads,
      requests,
      state: BY_URGENCY.find((s) => states.includes(s)) ?? "stopped",
    };
    if (published.get(root) === JSON.stringify(facts)) return;
    published.set(root, JSON.stringify(facts));
    void editor.module(factsLua).update({ root, facts });
  }

  return {
    setScreen: (root: string, state: State) => (fromScreen.set(root, state), publish(root)),
    setThreads: (root: string, facts: ThreadFacts) => (fromThreads.set(root, facts), publish(root)),
    setRequests: (root: string, ids: string[]) => (fromApprovals.set(root, ids), publish(root)),
    /** For :checkhealth. */
    setLink: (link: Parameters<typeof lua.set_link>[0]["link"]) => void lua.set_link({ link }),
    /** Fires the `User` autocmd `Codex<name>`. */
    emit: (name: EventName, data: { root: string } & Record<string, unknown>) =>
      void userEvents.emit({ name, data }),
    /** Notifies the user, unless a Codex window of the project is in view. */
    announce: (root: string, message: string) => void lua.announce({ root, message }),
  };
}

export type StatusPublisher = ReturnType<typeof createStatusPublisher>;
