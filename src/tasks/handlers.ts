// :CodexTask, :CodexTasks and :CodexLand.
import { fail, OK, succeed, type Result } from "../base/outcome";
import { isInside, projectPath } from "../base/paths";
import { visible } from "../base/visible";
import type { Dialogs } from "../editor/dialogs";
import type { Pending } from "../host/pending";
import { handle, type Handler, type Request } from "../host/request";
import { expand } from "../prompt/placeholders";
import type { Board } from "./board";
import type { BoardActions } from "./board-actions";
import { requests } from "./contract";
import type { Landing } from "./landing";
import type { Task } from "./project-tasks";
import type { Starter } from "./start";
import type { States } from "./state";
import type { TaskList } from "./task-list";

export function createTaskHandlers(needs: {
  dialogs: Dialogs;
  pending: Pending;
  tasks: TaskList;
  states: States;
  start: Starter;
  landing: Landing;
  board: Board;
  act: BoardActions;
}): Handler[] {
  const { tasks, states, board } = needs;

  /** With no name: the task that the user is in, else the only one that is done, else their choice. */
  async function choose(
    name: string | undefined,
    request: Request,
  ): Promise<Result<Task | undefined>> {
    const all = tasks.of(request.conversation.project).all();
    const listed = all.filter(({ record }) => record.droppedAt === undefined);
    if (name !== undefined) {
      const named = listed.find(({ record }) => record.id === name || record.name === name);
      return named ? succeed(named) : fail(`There is no task "${name}". See :CodexTasks.`);
    }
    const here = listed.find(({ record }) => isInside(record.worktree, request.context.root));
    const ready = listed.filter((task) => ["done", "failed"].includes(states.stateOf(task)));
    if (here ?? ready.length === 1) return succeed(here ?? ready[0]);
    if (ready.length === 0) return fail("No task is ready to land. See :CodexTasks.");
    const label = ({ record }: Task) => `${record.name}  ${record.lastWords ?? ""}`;
    return succeed(await needs.dialogs.select("Land which task?", ready, label));
  }

  return [
    handle(requests.start, async ({ id, pieces }, request) => {
      const { conversation, context } = request;
      const { root } = context;
      // When Neovim gives up on restarting the host, it fails each request that has no progress.
      // A failed start would leave its task half made, so this request waits for the next host.
      if (!(await needs.pending.record(request.id, { step: "key", batch: request.id }))) return OK;
      const prompt = visible(expand(pieces, (path) => projectPath(root, path)));
      const typed = pieces.map(({ text }) => text ?? " ").join("");
      return needs.start({ id, typed, prompt, from: conversation, root });
    }),

    handle(requests.land, async ({ name, may_ask }, request) => {
      const task = await choose(name, request);
      return task.ok && task.value ? needs.landing.land(task.value, { mayAsk: may_ask }) : task;
    }),

    handle(requests.load, (_, { conversation }) => {
      tasks.of(conversation.project).load();
      return OK;
    }),

    handle(requests.board, async (_, { conversation }) => {
      tasks.of(conversation.project).load();
      await board.show(conversation.project);
      return OK;
    }),

    handle(requests.act, ({ key, action, text = "" }, { conversation }) => {
      const subject = board.subjectOf(conversation.project, key);
      return subject
        ? needs.act(subject, action, text, conversation.id)
        : fail("That row is gone.");
    }),
  ];
}
