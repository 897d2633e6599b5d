// Starts a task: the questions, then its worktree, its thread and its first turn.
import { mkdir } from "node:fs/promises";
import { basename, join, relative } from "node:path";
import type { Approvals } from "../approvals/approvals";
import type { Link } from "../appserver/link";
import { oneAtATime } from "../base/one-at-a-time";
import { fail, messageOf, OK, succeed, type Outcome, type Result } from "../base/outcome";
import { isInside } from "../base/paths";
import { connectLoggedIn } from "../chat/login";
import { inputOf } from "../chat/message";
import type { Checkpoints } from "../checkpoints/latest";
import { someOf } from "../diff/file-report";
import type { Log } from "../editor/log";
import type { Neovim } from "../host/contract";
import type { Settings } from "../host/settings";
import { forWorkspace, type Conversation } from "../project/conversations";
import type { FolderTrust } from "../threads/folder-trust";
import { recentTurns } from "../threads/history";
import { tellModel } from "../threads/inject";
import type { Opener } from "../threads/opener";
import { startOrSteer } from "../threads/start-or-steer";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { nameFor } from "./naming";
import type { ProjectTasks, Task } from "./project-tasks";
import { baseOf, onceThereIsRoom, type TaskRecord } from "./records";
import * as repositories from "./repository";
import * as setups from "./setup";
import type { States } from "./state";
import type { TaskList } from "./task-list";

const KEPT_PROMPT_CHARS = 10_000;
const NOT_STARTED = fail("The task was not started.");

const FORK_NOTE =
  "This conversation goes on in another folder, which is your own copy of the project. Work only " +
  "in the current folder. Absolute paths from earlier are out of date: do not write to them.";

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

export function createStarter(needs: {
  link: Link;
  log: Log;
  neovim: () => Neovim;
  settings: Settings;
  checkpoints: Checkpoints;
  store: ThreadStore;
  opener: Opener;
  allow: FolderTrust;
  approvals: Approvals;
  tasks: TaskList;
  states: States;
}) {
  const { link, log, store, opener, tasks, states } = needs;
  const inOrder = oneAtATime();
  const said = new Set<string>();

  function sayOnce(message: string): void {
    if (!said.has(message)) log.notify("warn", message);
    said.add(message);
  }

  function setDoing(task: Task, doing: string): void {
    task.doing = doing;
    tasks.emit("change", task);
  }

  async function addRecord(project: ProjectTasks, asked: NewTask, source: repositories.Repository) {
    const { limit } = needs.settings().tasks;
    const all = project.all().map(({ record }) => record);
    const held = all.filter(
      (each) => !each.isCodexFolder && (each.hasWorktree || each.progress === "starting"),
    );
    if (held.length >= limit) {
      return fail(
        `This project has ${limit} tasks, its limit. Drop one in :CodexTasks, or raise tasks.limit.`,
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

  /** Nothing, if there is no script or the user wants none. */
  async function agreedSetup(task: Task, from: Conversation, setup: setups.Setup | undefined) {
    const { home } = task.project;
    if (!setup || setups.isAgreed(home, setup)) return succeed(setup);
    setDoing(task, "Asks whether to run the set-up script");
    const question = needs.approvals.ask(from, setups.setupPrompt(task.record, setup));
    task.starting?.signal.addEventListener("abort", () => question.withdraw());
    const answer = (await question.answer) as setups.SetupAnswer;
    if (!answer || answer.choice === "cancel") return NOT_STARTED;
    if (answer.choice === "skip") return succeed(undefined);
    await setups.saveAgreement(home, setup);
    return succeed(setup);
  }

  async function makeWorktree(task: Task, source: repositories.Repository): Promise<void> {
    const { project } = task;
    const { id, worktree, root } = task.record;
    setDoing(task, "Copies your files");
    await project.trees.prepare(source.commonDir);
    // One at a time, so that tasks which start together share the first, slow snapshot.
    const [{ tree, skipped }] = await inOrder(async () => {
      await repositories.removeWorktree(project.folder, worktree);
      return Promise.all([
        project.snapshotOfCheckout(source.top, { isExact: true }),
        repositories.addWorktree(source.top, worktree, source.head, source),
      ]);
    });
    if (skipped) sayOnce(`The task lacks a file of yours. Git said: ${skipped}.`);
    await project.trees.checkOut({ folder: worktree, index: id }, tree);
    await Promise.all([
      repositories.copyIncluded(source.top, worktree),
      repositories.refreshIndex(worktree),
    ]);
    await mkdir(root, { recursive: true });
    await project.update(task, ({ bases }) => ({
      hasWorktree: true,
      tree,
      bases: bases.length > 0 ? bases : [{ tree }],
    }));
  }

  /** What the script changes, such as a lock file, is not the task's work. */
  async function setUp(task: Task, top: string, setup: setups.Setup, signal: AbortSignal) {
    const { worktree, checkout } = task.record;
    setDoing(task, "Runs the set-up script");
    const cwd = join(worktree, relative(top, setup.folder));
    const outcome = await setups.runSetup(setup, { cwd, checkout, worktree, signal });
    const snapshot = await task.project.snapshotOfTask(task);
    if (snapshot && top === checkout) {
      await task.project.update(task, () => ({ bases: [{ tree: snapshot.tree }] }));
    }
    return outcome;
  }

  async function sayWhatItLacks(top: string): Promise<void> {
    const lacking = repositories.hasIncludeList(top)
      ? []
      : await repositories.ignoredDependencies(top);
    if (lacking.length === 0) return;
    sayOnce(
      `Tasks lack the ignored ${someOf(lacking)}. Name them in .worktreeinclude, or add a set-up script to ${setups.SETUP_FILE}.`,
    );
  }

  async function openThread(task: Task, conversation: Conversation, fork?: Thread) {
    if (!fork) return opener.start(conversation);
    const forked = await opener.fork(conversation, {
      id: fork.id,
      cwd: task.record.root,
      isMoved: true,
    });
    const told = forked.ok ? await tellModel(link, forked.value.id, FORK_NOTE) : forked;
    return told.ok ? forked : told;
  }

  async function startTurn(task: Task, asked: NewTask): Promise<Outcome> {
    setDoing(task, "Starts Codex");
    await states.publishNow(task);
    const conversation = tasks.conversationOf(task);
    if (!conversation) return NOT_STARTED;
    needs.checkpoints.prepare(conversation.root);
    const opened = await openThread(task, conversation, asked.fork);
    if (!opened.ok) return opened;
    const thread = opened.value;
    store.makeCurrent(conversation, thread);
    await task.project.update(task, () => ({ threadId: thread.id }));
    await link.request("thread/name/set", { threadId: thread.id, name: task.record.name });
    const input = await inputOf(link, conversation.root, forWorkspace(conversation, asked.prompt));
    if (task.starting?.signal.aborted) return NOT_STARTED;
    const sent = await startOrSteer(link, thread, asked.id, input);
    return sent.ok ? OK : sent;
  }

  async function build(
    task: Task,
    asked: NewTask,
    source: repositories.Repository,
    signal: AbortSignal,
  ) {
    const found = setups.findSetup([asked.root, source.top]);
    const setup = found.ok ? await agreedSetup(task, asked.from, found.value) : found;
    if (!setup.ok) return setup;
    const made = await task.project.exclusively(task, async () => {
      await makeWorktree(task, source);
      return setup.value ? setUp(task, source.top, setup.value, signal) : OK;
    });
    if (!made.ok) return made;
    const started = signal.aborted ? NOT_STARTED : await startTurn(task, asked);
    if (started.ok && found.ok && !found.value) void sayWhatItLacks(source.top);
    return started;
  }

  /** A host that died may have got as far as the first turn. */
  async function hasStarted({ record }: Task): Promise<boolean> {
    const history = record.threadId ? await recentTurns(link, record.threadId, 1) : undefined;
    const items = history?.ok ? history.value.flatMap((turn) => turn.items) : [];
    return items.some((item) => item.type === "userMessage" && item.clientId === record.id);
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
      await repositories.removeWorktree(project.folder, task.record.worktree);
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
      return fail("This repository holds Neovim's data folder, where tasks go. Use a smaller one.");
    }
    const linked = await connectLoggedIn(link);
    const allowed = linked.ok ? await needs.allow(asked.from, asked.root) : linked;
    return allowed.ok ? source : allowed;
  }

  return async function start(asked: NewTask): Promise<Outcome> {
    const project = tasks.of(asked.from.project);
    const source = await check(project, asked);
    if (!source.ok) return source;
    const known = project.get(asked.id);
    if (known && (await hasStarted(known))) return noteOutcome(known, OK).then(() => OK);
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
      fail(`The task could not start: ${messageOf(error)}.`),
    );
    try {
      await onceThereIsRoom(() => noteOutcome(task, outcome));
    } finally {
      task.starting = undefined;
    }
    await states.publishNow(task);
    if (!outcome.ok) return outcome;
    log.notify("info", `Started the task ${task.record.name}. See :CodexTasks.`);
    if (link.kind === "private")
      sayOnce("Tasks stop when Neovim quits, since their server is private.");
    return OK;
  };
}

export type Starter = ReturnType<typeof createStarter>;
