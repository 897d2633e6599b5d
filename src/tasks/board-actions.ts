// What the keys of the board do to a row.
import type { Link } from "../appserver/link";
import { fail, OK, type Outcome } from "../base/outcome";
import type { Editor } from "../editor/editor";
import { interruptByKey, NO_TURN } from "../terminal/interrupt";
import type { Sessions } from "../terminal/sessions";
import { interruptThreads, isAtWork } from "../threads/interrupt";
import type { ThreadStore } from "../threads/store";
import type { Subject } from "./board";
import type { Cleanup } from "./cleanup";
import { relayLua, type BOARD_ACTIONS } from "./contract";
import { showDiffs } from "./diffs";
import type { Landing } from "./landing";
import type { Messenger } from "./messages";
import type { Outlooks } from "./outlooks";
import { hasWorktree, type Task } from "./project-tasks";
import { hasUnlandedWork } from "./records";
import type { TaskList } from "./task-list";

type Action = (typeof BOARD_ACTIONS)[number];

export function createBoardActions(needs: {
  editor: Editor;
  link: Link;
  store: ThreadStore;
  sessions: Sessions;
  tasks: TaskList;
  outlooks: Outlooks;
  messenger: Messenger;
  landing: Landing;
  cleanup: Cleanup;
}) {
  const { editor, store, tasks, messenger, cleanup } = needs;
  const relay = editor.module(relayLua);
  const markRead = (task: Task) => task.project.update(task, () => ({ isRead: true }));

  async function onTask(
    task: Task,
    action: Exclude<Action, "answer">,
    text: string,
    asker: string,
  ) {
    if (action === "stop") return messenger.stop(task);
    if (action === "drop") return cleanup.drop(task);
    if (action === "changes") {
      if (!task.starting) await needs.outlooks.read(task);
      await markRead(task);
      return showDiffs(editor, task);
    }
    const isDropped = task.record.droppedAt !== undefined;
    if (action === "land" && !isDropped) return needs.landing.land(task, { mayAsk: true });
    if (action === "land" && !hasUnlandedWork(task.record)) {
      return fail(`${task.record.name} has nothing to land.`);
    }
    if (action === "restore" && !isDropped && hasWorktree(task.record)) {
      return fail(`${task.record.name} is not dropped. To take back a landing, use :CodexUndo.`);
    }
    if (task.starting) return fail(`${task.record.name} is still starting. Try again in a moment.`);
    const restored = await cleanup.restore(task);
    if (!restored.ok || action === "restore") return restored;
    if (action === "land") return needs.landing.land(task, { mayAsk: true });
    if (action === "message") return messenger.send(task, text);
    await markRead(task);
    const conversation = tasks.conversationOf(task)?.id ?? asker;
    await relay.open({ conversation, view: action, thread_id: task.record.threadId });
    return OK;
  }

  /** `asker` is the conversation from which the board was opened. */
  return async function act(
    subject: Subject,
    action: Action,
    text: string,
    asker: string,
  ): Promise<Outcome> {
    if (action === "answer") {
      const { approval } = subject;
      if (!approval) return fail("That row is not waiting for an answer here.");
      await relay.answer({ conversation: approval.conversation.id, approval: approval.id });
      return OK;
    }
    if (subject.task) return onTask(subject.task, action, text, asker);

    const { conversation, thread } = subject;
    if (action === "chat" || action === "terminal") {
      const threadId = thread?.hasTurns ? thread.id : undefined;
      await relay.open({ conversation: conversation.id, view: action, thread_id: threadId });
      return OK;
    }
    if (action === "changes") {
      await relay.changes({ conversation: conversation.id, turn_id: thread?.endedTurnId });
      return OK;
    }
    if (action === "stop") {
      if (!thread) return interruptByKey(needs.sessions.alive(conversation));
      const busy = store.familyOf(thread).filter(isAtWork);
      return busy.length > 0 ? interruptThreads(needs, busy) : NO_TURN;
    }
    if (action !== "message") return fail("That row is not a task: it works in your own files.");
    if (!thread?.hasTurns) return fail("That row has had no turn here. Open it, and write there.");
    return messenger.sendTo(conversation, thread.id, text);
  };
}

export type BoardActions = ReturnType<typeof createBoardActions>;
