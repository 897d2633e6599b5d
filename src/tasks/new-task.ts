// What the steps of a task's start have in common.
import { fail } from "../base/outcome";
import type { Conversation } from "../project/conversations";
import type { Thread } from "../threads/thread";
import type { Task } from "./project-tasks";

export const NOT_STARTED = fail("The task was not started.");

export interface NewTask {
  id: string;
  /** As the user typed it, for the task's name. */
  typed: string;
  prompt: string;
  /** The conversation that the user is in, and the workspace whose files the task starts from. */
  from: Conversation;
  root: string;
  /** The thread that the task goes on from. */
  fork?: Thread;
}

export function setDoing(task: Task, doing: string): void {
  task.doing = doing;
  task.project.emit("change", task);
}
