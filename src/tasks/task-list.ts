// The tasks of all the projects in use, and the conversation of each.
import { EventEmitter } from "node:events";
import { realPath } from "../base/paths";
import type { Neovim } from "../host/contract";
import type { Conversation, Conversations } from "../project/conversations";
import { isAtWork } from "../threads/interrupt";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { ProjectTasks, type Task } from "./project-tasks";
import { homeOf } from "./records";

interface Needs {
  neovim: () => Neovim;
  conversations: Conversations;
  store: ThreadStore;
}

export class TaskList extends EventEmitter<{ change: [Task]; gone: [Task] }> {
  private readonly projects = new Map<string, ProjectTasks>();

  constructor(private readonly needs: Needs) {
    super();
  }

  /** Loads them at the first use. */
  of(folder: string): ProjectTasks {
    const known = this.projects.get(folder);
    if (known) return known;
    const home = homeOf(realPath(this.needs.neovim().data_folder), folder);
    const project = new ProjectTasks(folder, home);
    this.projects.set(folder, project);
    project.on("change", (task) => this.emit("change", task));
    project.on("gone", (task) => this.emit("gone", task));
    project.load();
    return project;
  }

  /** Without the dropped ones. */
  all(): Task[] {
    const tasks = [...this.projects.values()].flatMap((project) => project.all());
    return tasks.filter(({ record }) => record.droppedAt === undefined);
  }

  threadOf({ record }: Task): Thread | undefined {
    return this.needs.store.get(record.threadId ?? "");
  }

  /** A worktree that Codex made has no conversation of its own: it has that of the terminal. */
  conversationOf(task: Task): Conversation | undefined {
    return this.threadOf(task)?.owner ?? this.needs.conversations.inWorkspace(task.record.root)[0];
  }

  ofConversation(conversation: Conversation): Task | undefined {
    return this.all().find(
      ({ record }) => !record.isCodexFolder && record.root === conversation.root,
    );
  }

  ofThread(thread: Thread): Task | undefined {
    const top = this.needs.store.topOf(thread);
    const own = this.all().find(({ record }) => record.threadId === top.id);
    return own ?? (top.owner && this.ofConversation(top.owner));
  }

  /** The threads that are at work in the task's worktree, with their sub-agents. */
  busyThreadsOf(task: Task): Thread[] {
    const { store } = this.needs;
    const { root, threadId } = task.record;
    return store
      .all()
      .filter((thread) => isAtWork(thread) || thread.turnId !== undefined)
      .filter((thread) => thread.root === root || store.topOf(thread).id === threadId);
  }
}
