// The host's side of the conversations. Neovim opens and closes them, and tells each new host of them.
import { EventEmitter } from "node:events";
import { fail } from "../base/outcome";
import type { Editor } from "../editor/editor";
import { conversationClosed, conversationOpened, type ViewName } from "./contract";

/**
 * Who tells what a conversation's terminal is doing.
 * - `linked`: the link, which has the terminal's thread.
 * - `screen`: the terminal's screen.
 * - `connecting`: neither, until the link has searched the server for the thread.
 */
export type LinkState = "connecting" | "linked" | "screen";

/**
 * A room stores its own state for a conversation with this object as the key, and drops it on
 * `close`.
 */
export interface Conversation {
  readonly id: string;
  /** Its workspace. */
  readonly root: string;
  /** The main checkout of the workspace's repository, or else the workspace itself. */
  readonly project: string;
  /** In seconds since the epoch. Turns that ended before this time are not reported. */
  readonly since: number;
  /** The thread that each view shows, and the one that was active last. Only `ThreadStore` sets them. */
  readonly threadIds: Partial<Record<ViewName | "current", string>>;
  /** Only `LinkLoader` sets it. */
  link: LinkState;
  /** Present if it is a task's. `checkout` is the user's own folder, of which `worktree` is a copy. */
  task?: { name: string; checkout: string; worktree: string; threadId?: string };
  isClosed: boolean;
}

/** Matches a folder's path, but not the start of a longer name. */
const pathPattern = (...folders: string[]) => {
  const escaped = folders.map((folder) => folder.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  return new RegExp(`(?<![\\w.-])(?:${escaped.join("|")})(?![\\w-]|\\.\\w)`, "g");
};

/** A task's model would work in the user's checkout if it heard of it, so such paths become the worktree's. */
export const forWorkspace = ({ task }: Conversation, text: string): string =>
  task ? text.replace(pathPattern(task.worktree, task.checkout), () => task.worktree) : text;

export const CLOSED = fail("That conversation has been closed.");

export class Conversations extends EventEmitter<{ open: [Conversation]; close: [Conversation] }> {
  private readonly byId = new Map<string, Conversation>();

  constructor(editor: Editor) {
    super();
    // Each room that has state for a conversation adds a listener, so there are many.
    this.setMaxListeners(0);
    editor.on(conversationOpened, (opened) => {
      const conversation: Conversation = {
        ...opened,
        threadIds: {},
        link: "screen",
        isClosed: false,
      };
      this.byId.set(conversation.id, conversation);
      this.emit("open", conversation);
    });
    editor.on(conversationClosed, (id) => {
      const conversation = this.byId.get(id);
      if (!conversation) return;
      this.byId.delete(id);
      conversation.isClosed = true;
      this.emit("close", conversation);
    });
  }

  get(id: string): Conversation | undefined {
    return this.byId.get(id);
  }

  /** Oldest first. */
  all(): Conversation[] {
    return [...this.byId.values()];
  }

  inWorkspace(root: string): Conversation[] {
    return this.all().filter((conversation) => conversation.root === root);
  }

  /** The workspaces in use. */
  roots(): string[] {
    return [...new Set(this.all().map(({ root }) => root))];
  }

  /**
   * A map that drops a conversation's entry when it closes, after passing the value to `onClose`.
   */
  newMap<Value>(onClose?: (value: Value) => void): Map<Conversation, Value> {
    const map = new Map<Conversation, Value>();
    this.on("close", (conversation) => {
      const value = map.get(conversation);
      if (value !== undefined) onClose?.(value);
      map.delete(conversation);
    });
    return map;
  }
}
