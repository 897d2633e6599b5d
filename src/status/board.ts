import type { Editor } from "../editor/editor";
import type { Activity } from "../threads/thread";

export type State = "stopped" | "starting" | Activity;

/** What the link knows of a project. */
export interface LinkFacts {
  /** Absent when the project has no thread in use. */
  activity?: Activity;
  /** Ids of the pending requests, oldest first. */
  requests: string[];
  model?: string;
  thread_id?: string;
  thread_name?: string;
  context?: { used: number; window?: number };
}

type EventName = "TurnStart" | "TurnEnd" | "ApprovalRequested" | "ApprovalResolved";

interface LuaState {
  update(root: string, facts: Omit<LinkFacts, "activity"> & { state: State }): void;
  emit(name: EventName, data: { root: string } & Record<string, unknown>): void;
  announce(root: string, message: string): void;
}

const BY_URGENCY: State[] = ["waiting", "working", "starting", "idle"];

/** Merges what the screen and the link know, and keeps Neovim's copy of it fresh. */
export function createBoard(editor: Editor) {
  const lua = editor.module<LuaState>("state");
  const fromScreen = new Map<string, State>();
  const fromLink = new Map<string, LinkFacts>();
  const published = new Map<string, string>();

  function publish(root: string) {
    const { activity, ...facts } = fromLink.get(root) ?? { requests: [] };
    const states = [activity, fromScreen.get(root)];
    const status = { ...facts, state: BY_URGENCY.find((s) => states.includes(s)) ?? "stopped" };
    if (published.get(root) === JSON.stringify(status)) return;
    published.set(root, JSON.stringify(status));
    void lua.update(root, status);
  }

  return {
    setScreen: (root: string, state: State) => (fromScreen.set(root, state), publish(root)),
    setLink: (root: string, facts: LinkFacts) => (fromLink.set(root, facts), publish(root)),
    /** Fires the `User` autocmd `Codex<name>`. */
    emit: (...event: Parameters<LuaState["emit"]>) => void lua.emit(...event),
    /** Notifies the user, unless a Codex window of the project is in view. */
    announce: (root: string, message: string) => void lua.announce(root, message),
  };
}

export type Board = ReturnType<typeof createBoard>;
