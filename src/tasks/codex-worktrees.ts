// A thread that Codex's own terminal has put in a worktree becomes a task too, so that it can land.
import { join, relative } from "node:path";
import { hashOf, realPath } from "../base/paths";
import { traceOf, type Log } from "../editor/log";
import type { Neovim } from "../host/contract";
import type { Conversation } from "../project/conversations";
import { folderOf, repositoryOf } from "../project/folders";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { nameFor } from "./naming";
import { inspect, writeStartOf } from "./repository";
import type { TaskList } from "./task-list";

export function adoptCodexWorktrees(needs: {
  log: Log;
  neovim: () => Neovim;
  store: ThreadStore;
  tasks: TaskList;
}): void {
  const { store, tasks } = needs;
  const tried = new WeakSet<Thread>();

  async function adopt(thread: Thread, owner: Conversation, folder: string): Promise<void> {
    const project = tasks.of(owner.project);
    const known = project.all().find(({ record }) => record.worktree === folder);
    if (known?.record.isCodexFolder) {
      await project.update(known, () => ({
        threadId: thread.id,
        progress: "running",
        droppedAt: undefined,
      }));
    }
    if (known) return;
    const [worktree, checkout] = await Promise.all([inspect(folder), inspect(owner.root)]);
    if (!worktree.ok || !checkout.ok) return;
    const id = `codex-${hashOf(folder)}`;
    const { trees } = project;
    project.records.makeFolders();
    await trees.prepare(checkout.value.commonDir);
    const { tree } = await project.snapshotOfCheckout(folder, { isExact: true });
    const start = await trees.inTemporaryFolder(async (temporary) => {
      const { head, files, names } = await writeStartOf(worktree.value, checkout.value, temporary);
      return { head, tree: await trees.withFiles(tree, files, names) };
    });
    const prompt = thread.prompts.at(-1) ?? "";
    const names = project.all().map(({ record }) => record.name);
    await project.add({
      id,
      name: nameFor(thread.name ?? prompt, names),
      prompt,
      checkout: checkout.value.top,
      origin: owner.root,
      worktree: folder,
      root: join(folder, relative(folder, realPath(thread.cwd))),
      head: start.head,
      isCodexFolder: true,
      hasWorktree: true,
      threadId: thread.id,
      bases: [{ tree: start.tree }],
      tree,
      marked: [],
      progress: "running",
      starter: needs.neovim().pid,
      isRead: true,
      createdAt: Date.now(),
      activeAt: Date.now(),
    });
  }

  function look(thread: Thread): void {
    const { owner } = thread;
    if (!owner || thread.isAside || thread.prompts.length === 0 || tried.has(thread)) return;
    tried.add(thread);
    const folder = folderOf(thread);
    const repository = repositoryOf(folder);
    const isWorktree = repository?.main === owner.project && repository.top !== repository.main;
    if (folder === owner.root || !isWorktree) return;
    adopt(thread, owner, folder).catch((error) => needs.log.write("error", traceOf(error)));
  }

  store.on("claimed", look).on("item", look);
}
