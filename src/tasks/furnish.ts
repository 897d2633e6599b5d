// Gives a new task its worktree: the user's files, the ignored ones that it needs, and its set-up script.
import { mkdir } from "node:fs/promises";
import { join, relative } from "node:path";
import type { Approvals } from "../approvals/approvals";
import { oneAtATime } from "../base/one-at-a-time";
import { OK, succeed, type Result } from "../base/outcome";
import { someOf } from "../diff/file-report";
import type { Log } from "../editor/log";
import type { Conversation } from "../project/conversations";
import { NOT_STARTED, setDoing, type NewTask } from "./new-task";
import type { Task } from "./project-tasks";
import * as repositories from "./repository";
import * as setups from "./setup";

export function createFurnisher({ log, approvals }: { log: Log; approvals: Approvals }) {
  const inOrder = oneAtATime();
  /** Every task of the checkout `top` would have the same warning. */
  const warnOnce = (top: string, message: string) =>
    log.notify("warn", message, { once: `${top} ${message}` });

  /** Nothing, if there is no script or the user wants none. */
  async function agreedSetup(task: Task, from: Conversation, setup: setups.Setup | undefined) {
    const { home } = task.project;
    if (!setup || setups.isAgreed(home, setup)) return succeed(setup);
    setDoing(task, "Asks whether to run the set-up script");
    const question = approvals.ask(from, setups.setupPrompt(task.record, setup));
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
      await repositories.removeWorktree(project, worktree);
      return Promise.all([
        project.snapshotOfCheckout(source.top, { isExact: true }),
        repositories.addWorktree(project, source, worktree, source),
      ]);
    });
    if (skipped) warnOnce(source.top, `The task lacks a file of yours. Git said: ${skipped}.`);
    await project.trees.checkOut({ folder: worktree, index: id }, tree);
    await repositories.copyIncluded(source.top, worktree);
    await mkdir(root, { recursive: true });
    // A start that is taken up again after a crash has new files, and so a new base. Only a task
    // that is started inside another keeps the base that it has from that one.
    await project.update(task, ({ bases, checkout }) => ({
      hasWorktree: true,
      head: source.head,
      tree,
      bases: source.top !== checkout && bases.length > 0 ? bases : [{ tree }],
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
    warnOnce(
      top,
      `Tasks lack the ignored ${someOf(lacking)}. Name them in .worktreeinclude, or add a set-up script to ${setups.SETUP_FILE}.`,
    );
  }

  async function furnish(
    task: Task,
    asked: NewTask,
    source: repositories.Repository,
    signal: AbortSignal,
  ): Promise<Result<{ hasSetup: boolean }>> {
    const found = setups.findSetup([asked.root, source.top]);
    if (!found.ok) return found;
    const setup = await agreedSetup(task, asked.from, found.value);
    if (!setup.ok) return setup;
    const made = await task.project.exclusively(task, async () => {
      await makeWorktree(task, source);
      return setup.value ? setUp(task, source.top, setup.value, signal) : OK;
    });
    return made.ok ? succeed({ hasSetup: found.value !== undefined }) : made;
  }

  return { furnish, sayWhatItLacks };
}

export type Furnisher = ReturnType<typeof createFurnisher>;
