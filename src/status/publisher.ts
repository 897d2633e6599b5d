import { setTimeout as delay } from "node:timers/promises";
import { counted } from "../base/counted";
import { userEventsLua } from "../editor/contract";
import type { Editor } from "../editor/editor";
import { conversationsLua, type Facts, type ViewName } from "../project/contract";
import type { Conversation } from "../project/conversations";
import { awayLua, statusLua } from "./contract";
import { notificationOf, type Occasion } from "./notification";

export type State = Facts["state"];

/** What the link knows of a conversation's thread. `state` is absent while it has no thread. */
type ThreadFacts = Partial<Omit<Facts, "approval_ids">>;

type EventName = "TurnStart" | "TurnEnd" | "ApprovalRequested" | "ApprovalResolved";

/** The longest that a turn's end is held back for its record. */
const HOLD_MS = 3000;
const BY_URGENCY: State[] = ["waiting", "working", "starting", "idle"];

interface EndedTurn {
  isCompleted: boolean;
  isInChat: boolean;
  /** How many files it changed, once it is recorded. */
  changedFiles: Promise<number> | undefined;
}

interface Sources {
  screen?: State;
  threads?: ThreadFacts;
  approvals?: { ids: string[]; isWaiting: boolean };
  /** Resolves when the ended turn is recorded. Until then the state is `working`, and events wait. */
  hold?: Promise<unknown>;
  /** The facts that were last sent to Neovim, as JSON. */
  published?: string;
}

/**
 * Merges what the screen, the threads and the approvals say about each conversation into its facts,
 * and sends Neovim the facts when they change.
 */
export function createStatusPublisher(editor: Editor) {
  const lua = editor.module(statusLua);
  const userEvents = editor.module(userEventsLua);
  const byConversation = new WeakMap<Conversation, Sources>();

  function update(conversation: Conversation, news: Sources): void {
    const sources = { ...byConversation.get(conversation), ...news };
    byConversation.set(conversation, sources);
    const { screen, threads, approvals, hold } = sources;
    const states = [threads?.state, screen, approvals?.isWaiting && "waiting", hold && "working"];
    const facts = {
      ...threads,
      approval_ids: approvals?.ids ?? [],
      state: BY_URGENCY.find((state) => states.includes(state)) ?? "stopped",
    };
    if (conversation.isClosed || sources.published === JSON.stringify(facts)) return;
    sources.published = JSON.stringify(facts);
    void editor.module(conversationsLua).set_facts({ id: conversation.id, facts });
  }

  /** Notifies the user, unless one of the conversation's windows is in view. */
  function announce({ id }: Conversation, message: string): void {
    void lua.announce({ id, message, unless_shown: ["terminal", "chat"] });
  }

  const holdOf = (conversation: Conversation) => byConversation.get(conversation)?.hold;

  return {
    setScreen: (conversation: Conversation, screen: State) => update(conversation, { screen }),
    setThreads: (conversation: Conversation, threads: ThreadFacts) =>
      update(conversation, { threads }),
    setApprovals: (conversation: Conversation, approvals: Sources["approvals"]) =>
      update(conversation, { approvals }),
    /** Tells Neovim the state of the link, which :checkhealth shows. */
    setLink: (link: Parameters<typeof lua.set_link>[0]["link"]) => void lua.set_link({ link }),

    /** Fires the `User` autocmd `Codex<name>`, and with `turnId` only once for that turn. */
    emit(conversation: Conversation, name: EventName, details: object = {}, turnId?: string): void {
      const data = { root: conversation.root, ...details };
      const fire = () => void userEvents.emit({ name, data, turn_id: turnId });
      const held = holdOf(conversation);
      if (held) void held.then(fire);
      else fire();
    },

    /**
     * Delays the news of a turn's end until the turn is recorded. An autocommand on TurnEnd may write
     * files, and those must not get into the turn's last checkpoint.
     */
    holdTurnEnd(conversation: Conversation, until: Promise<unknown>): void {
      const limit = delay(HOLD_MS, undefined, { ref: false });
      const hold = Promise.all([holdOf(conversation), Promise.race([until, limit])]);
      byConversation.set(conversation, { ...byConversation.get(conversation), hold });
      void hold.then(() => {
        if (holdOf(conversation) === hold) update(conversation, { hold: undefined });
      });
    },

    announce,

    /** Says how to review the turn's changes if it made any, and otherwise only that it is over. */
    async announceEnd(conversation: Conversation, turn: EndedTurn): Promise<void> {
      const count = conversation.task ? 0 : ((await turn.changedFiles) ?? 0);
      if (count > 0) {
        const them = count === 1 ? "it" : "them";
        const message = `Codex changed ${counted(count, "file")}. Review ${them} with :CodexHunks.`;
        // The chat ends each turn with a summary of its changes.
        const unless_shown: ViewName[] = turn.isInChat ? ["chat"] : [];
        void lua.announce({ id: conversation.id, message, unless_shown });
      } else if (turn.isCompleted) {
        announce(conversation, "Codex has finished.");
      }
    },

    /** Calls the user back, if Neovim lacks the focus. */
    callIfAway(conversation: Conversation, occasion: Occasion): void {
      const notification = notificationOf(conversation, occasion);
      void editor.module(awayLua).call({ notification, id: occasion.id });
    },
  };
}

export type StatusPublisher = ReturnType<typeof createStatusPublisher>;
