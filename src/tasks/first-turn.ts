// Opens a new task's thread, and sends it the task's prompt.
import type { Link } from "../appserver/link";
import { OK, type Outcome, type Result } from "../base/outcome";
import { inputOf } from "../chat/message";
import type { Checkpoints } from "../checkpoints/latest";
import type { Log } from "../editor/log";
import { forWorkspace, type Conversation } from "../project/conversations";
import { recentTurns } from "../threads/history";
import { tellModel } from "../threads/inject";
import type { Opener } from "../threads/opener";
import { startOrSteer } from "../threads/start-or-steer";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { NOT_STARTED, setDoing, type NewTask } from "./new-task";
import type { Task } from "./project-tasks";
import type { States } from "./state";
import type { TaskList } from "./task-list";

const FORK_NOTE =
  "This conversation goes on in another folder, which is your own copy of the project. Work only " +
  "in the current folder. Absolute paths from earlier are out of date: do not write to them.";

export function createFirstTurn(needs: {
  link: Link;
  log: Log;
  checkpoints: Checkpoints;
  store: ThreadStore;
  opener: Opener;
  tasks: TaskList;
  states: States;
}) {
  const { link, store, opener, tasks, states } = needs;

  async function startOrFork(task: Task, conversation: Conversation, fork?: Thread) {
    if (!fork) return opener.start(conversation);
    const forked = await opener.fork(conversation, {
      id: fork.id,
      cwd: task.record.root,
      isMoved: true,
    });
    const told = forked.ok ? await tellModel(link, forked.value.id, FORK_NOTE) : forked;
    return told.ok ? forked : told;
  }

  async function openThread(task: Task, asked: NewTask): Promise<Result<Thread>> {
    setDoing(task, "Starts Codex");
    await states.publishNow(task);
    const conversation = tasks.conversationOf(task);
    if (!conversation) return NOT_STARTED;
    needs.checkpoints.prepare(conversation.root);
    const opened = await startOrFork(task, conversation, asked.fork);
    if (!opened.ok) return opened;
    const thread = opened.value;
    store.makeCurrent(conversation, thread);
    await task.project.update(task, () => ({ threadId: thread.id }));
    await link.request("thread/name/set", { threadId: thread.id, name: task.record.name });
    return opened;
  }

  async function send(task: Task, asked: NewTask, thread: Thread): Promise<Outcome> {
    const conversation = tasks.conversationOf(task);
    if (!conversation) return NOT_STARTED;
    const prompt = forWorkspace(conversation, asked.prompt);
    const { input, problems } = await inputOf(link, conversation.root, prompt);
    if (task.starting?.signal.aborted) return NOT_STARTED;
    const sent = await startOrSteer(link, thread, asked.id, input);
    if (!sent.ok) return sent;
    for (const problem of problems) needs.log.notify("warn", problem);
    return OK;
  }

  /** A host that died may have got as far as the first turn. */
  async function hasStarted({ record }: Task): Promise<boolean> {
    const history = record.threadId ? await recentTurns(link, record.threadId, 1) : undefined;
    const items = history?.ok ? history.value.flatMap((turn) => turn.items) : [];
    return items.some((item) => item.type === "userMessage" && item.clientId === record.id);
  }

  return { openThread, send, hasStarted };
}

export type FirstTurn = ReturnType<typeof createFirstTurn>;
