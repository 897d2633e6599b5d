// Sending a message to a thread, and stopping it, without opening one of its views.
import { randomUUID } from "node:crypto";
import { approvalsLua } from "../approvals/contract";
import type { Link } from "../appserver/link";
import { fail, OK, type Outcome } from "../base/outcome";
import type { Editor } from "../editor/editor";
import { forWorkspace, type Conversation } from "../project/conversations";
import type { Sessions } from "../terminal/sessions";
import { interruptThreads } from "../threads/interrupt";
import type { Task } from "./project-tasks";
import type { TaskList } from "./task-list";

export function createMessenger(needs: {
  editor: Editor;
  link: Link;
  sessions: Sessions;
  tasks: TaskList;
}) {
  const { tasks } = needs;

  /** Neovim holds the message as a request of its own, until the thread has it. */
  async function sendTo(conversation: Conversation, threadId: string, text: string) {
    const message = forWorkspace(conversation, text);
    const reply = { thread_id: threadId, key: randomUUID(), message };
    await needs.editor.module(approvalsLua).reply({ conversation: conversation.id, reply, text });
    return OK;
  }

  return {
    sendTo,

    async send(task: Task, text: string): Promise<Outcome> {
      const { name, threadId } = task.record;
      const conversation = tasks.conversationOf(task);
      if (conversation && threadId) return sendTo(conversation, threadId, text);
      return fail(`${name} has no thread open. Open its chat in :CodexTasks.`);
    },

    async stop(task: Task): Promise<Outcome> {
      task.starting?.abort();
      const busy = tasks.busyThreadsOf(task);
      if (busy.length > 0) return interruptThreads(needs, busy);
      return task.starting ? OK : fail(`${task.record.name} has no turn to stop.`);
    },
  };
}

export type Messenger = ReturnType<typeof createMessenger>;
