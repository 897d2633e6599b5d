// Starts a task: checks that it can start, makes its record, and notes there how the start went.
import { basename, join, relative } from "node:path";
import type { Link } from "../appserver/link";
import { counted } from "../base/counted";
import { oneAtATime } from "../base/one-at-a-time";
import { causeOf, fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import { isInside } from "../base/paths";
import type { Login } from "../chat/login";
import type { Log } from "../editor/log";
import type { Neovim } from "../host/contract";
import type { Settings } from "../host/settings";
import type { StatusPublisher } from "../status/publisher";
import type { FolderTrust } from "../threads/folder-trust";
import type { FirstTurn } from "./first-turn";
import type { Furnisher } from "./furnish";
import { nameFor } from "./naming";
import { NOT_STARTED, type NewTask } from "./new-task";
import type { ProjectTasks, Task } from "./project-tasks";
import { baseOf, onceThereIsRoom, type TaskRecord } from "./records";
import * as repositories from "./repository";
import type { States } from "./state";
import type { TaskList } from "./task-list";

const KEPT_PROMPT_CHARS = 10_000;

export function createStarter(needs: {
  link: Link;
  login: Login;
  log: Log;
  neovim: () => Neovim;
  settings: Settings;
  status: StatusPublisher;
  allow: FolderTrust;
  furnisher: Furnisher;
  firstTurn: FirstTurn;
  tasks: TaskList;
  states: States;
}) {
  const { link, log, furnisher, firstTurn, tasks, states } = needs;
  const inOrder = oneAtATime();

  async function addRecord(project: ProjectTasks, asked: NewTask, source: repositories.Repository) {
    const { limit } = needs.settings().tasks;
    const all = project.all().map(({ record }) => record);
    const held = all.filter(
      (each) => !each.isCodexFolder && (each.hasWorktree || each.progress === "starting"),
    );
    if (held.length >= limit) {
      return fail(
        `This project has ${counted(limit, "task")}, its limit. Drop one in :CodexTasks, or raise tasks.limit.`,
      );
    }
    // A task that is started inside another lands where that one does.
    const parent = all.find(({ worktree }) => worktree === source.top);
    const worktree = join(project.home, "worktrees", asked.id, basename(project.folder));
    const base = parent && baseOf(parent);
    const record: TaskRecord = {
      id: asked.id,
      name: nameFor(
        asked.typed,
        all.map(({ name }) => name),
      ),
      prompt: asked.prompt.slice(0, KEPT_PROMPT_CHARS),
      checkout: parent?.checkout ?? source.top,
      origin: parent?.origin ?? asked.root,
      worktree,
      root: join(worktree, relative(source.top, asked.root)),
      head: source.head,
      isCodexFolder: false,
      hasWorktree: false,
      bases: base ? [{ tree: base.tree }] : [],
      marked: parent?.marked ?? [],
      progress: "starting",
      starter: needs.neovim().pid,
      isRead: true,
      createdAt: Date.now(),
      activeAt: Date.now(),
    };
    project.records.makeFolders();
    return succeed(await project.add(record));
  }

  async function build(
    task: Task,
    asked: NewTask,
    source: repositories.Repository,
    signal: AbortSignal,
  ) {
    const furnished = await furnisher.furnish(task, asked, source, signal);
    if (!furnished.ok) return furnished;
    if (signal.aborted) return NOT_STARTED;
    // The index is refreshed while Codex opens the thread, since each takes as long as the other.
    const [opened] = await Promise.all([
      firstTurn.openThread(task, asked),
      repositories.refreshIndex(task.record.worktree),
    ]);
    const started = opened.ok ? await firstTurn.send(task, asked, opened.value) : opened;
    if (started.ok && !furnished.value.hasSetup) void furnisher.sayWhatItLacks(source.top);
    return started;
  }

  async function noteOutcome(task: Task, outcome: Outcome): Promise<void> {
    const { project } = task;
    if (outcome.ok) {
      await project.update(task, ({ progress }) =>
        progress === "starting" ? { progress: "running" } : {},
      );
    } else if (task.record.hasWorktree) {
      await project.update(task, () => ({
        progress: "ended",
        problem: outcome.reason,
        isRead: false,
      }));
    } else {
      // The task has nothing yet but its prompt, which Neovim still holds.
      await repositories.removeWorktree(project, task.record.worktree);
      await project.records.remove(task.record.id);
      project.load();
    }
  }

  async function check(
    project: ProjectTasks,
    asked: NewTask,
  ): Promise<Result<repositories.Repository>> {
    const source = await repositories.inspect(asked.root);
    if (!source.ok) return source;
    if (isInside(source.value.top, project.home)) {
      return fail(
        "This repository holds Neovim's data folder, where tasks go. Work in one that does not.",
      );
    }
    const linked = await needs.login.ensure();
    const allowed = linked.ok ? await needs.allow(asked.from, asked.root) : linked;
    return allowed.ok ? source : allowed;
  }

  return async function start(asked: NewTask): Promise<Outcome> {
    const project = tasks.of(asked.from.project);
    const source = await check(project, asked);
    if (!source.ok) return source;
    const known = project.get(asked.id);
    if (known && (await firstTurn.hasStarted(known))) return noteOutcome(known, OK).then(() => OK);
    // The user has sent the prompt again from :CodexQueue. The task that failed stays as it is.
    if (known && known.record.progress !== "starting")
      return start({ ...asked, id: `${asked.id}-2` });
    const added = known
      ? succeed(known)
      : await inOrder(() => addRecord(project, asked, source.value));
    if (!added.ok) return added;

    const task = added.value;
    task.starting = new AbortController();
    const outcome = await build(task, asked, source.value, task.starting.signal).catch((error) =>
      fail(`The task could not start: ${causeOf(error)}.`),
    );
    try {
      await onceThereIsRoom(() => noteOutcome(task, outcome));
    } finally {
      task.starting = undefined;
    }
    await states.publishNow(task);
    if (!outcome.ok) {
      const message = `The task ${task.record.name} did not start. ${outcome.reason}`;
      needs.status.callIfAway(asked.from, { kind: "failed", message });
      return outcome;
    }
    log.notify("info", `Started the task ${task.record.name}. See :CodexTasks.`);
    if (link.kind === "private")
      log.notify(
        "warn",
        "Tasks stop when Neovim quits, since they are not on Codex's shared server.",
        {
          once: "tasks on a private server",
        },
      );
    return OK;
  };
}

export type Starter = ReturnType<typeof createStarter>;
