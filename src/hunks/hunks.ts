// Codex's work that the user has not yet kept or reverted, for each workspace in use.
import { fail, OK } from "../base/outcome";
import type { ChangeFeed } from "../checkpoints/types";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import { traceOf, type Log, type Reporter } from "../editor/log";
import { withProgress } from "../editor/progress";
import { handle, type Handler } from "../host/request";
import type { Conversations } from "../project/conversations";
import { headOf } from "./commits";
import { bufferLeft, buffersLua, requests } from "./contract";
import { WorkspaceHunks } from "./workspace-hunks";
import { createReverts } from "./revert";
import { addChange, adopt, takeBack } from "./updates";

interface Needs {
  editor: Editor;
  log: Log & Reporter;
  dialogs: Dialogs;
  feed: ChangeFeed;
  conversations: Conversations;
}

export function createHunks({ editor, log, dialogs, feed, conversations }: Needs): Handler[] {
  const buffers = editor.module(buffersLua);
  const reverts = createReverts({ editor, log, dialogs, feed });
  const workspaces = new Map<string, Promise<WorkspaceHunks>>();
  function workspaceOf(root: string) {
    const workspace =
      workspaces.get(root) ??
      feed.storeOf(root).then((store) => new WorkspaceHunks(root, store, { editor, log, feed }));
    workspaces.set(root, workspace);
    return workspace;
  }
  async function inOrder<T>(root: string, job: (workspace: WorkspaceHunks) => Promise<T>) {
    const workspace = await workspaceOf(root);
    return workspace.inOrder(() => job(workspace));
  }

  async function keepAll(workspace: WorkspaceHunks): Promise<number> {
    const held = await buffers.held({ root: workspace.root });
    const inBuffers = new Map(held.map(({ path, ids }) => [path, ids]));
    let count = 0;
    await workspace.eachFile(await workspace.allPaths(), async (path) => {
      const places = (await workspace.look(path))?.places ?? [];
      const ids = [...places.map(({ id }) => id), ...(inBuffers.get(path) ?? [])];
      count += ids.length;
      await workspace.keep(path, ids);
    });
    return count;
  }

  const noneIn = async (root: string) => fail(await buffers.why_none({ root }));

  for (const root of conversations.roots()) void workspaceOf(root);
  conversations.on("open", ({ root }) => void workspaceOf(root));

  feed.onChange(({ root, cause, files, headBefore }) =>
    inOrder(root, async (workspace) => {
      if (cause === "undo") return workspace.eachFile(files, (file) => takeBack(workspace, file));
      const head = headBefore ?? (await headOf(root));
      await workspace.eachFile(files, (file) => addChange(workspace, file, head));
      await workspace.dropCommitted();
    }).catch((error: unknown) => log.write("error", traceOf(error))),
  );

  editor.on(bufferLeft, ({ root, path, gone }) => {
    void inOrder(root, async (workspace) => {
      const entry = workspace.entries.get(path);
      const ids = new Set(gone);
      if (gone) for (const hunk of entry?.hunks ?? []) hunk.is_gone = ids.has(hunk.id);
      await (gone ? workspace.set(path, entry) : workspace.followDisk(new Set([path])));
    });
  });

  return [
    handle(requests.load, async (_, { context: { root } }) => {
      await feed.catchUp(root);
      return inOrder(root, () => Promise.resolve(OK));
    }),
    handle(requests.keep, ({ files }, { context }) =>
      inOrder(context.root, async (workspace) => {
        for (const { path, ids } of files) await workspace.keep(path, ids);
        return OK;
      }),
    ),
    handle(requests.keepAll, ({ has_begun }, { context: { root } }) =>
      withProgress(log, "Keeping all hunks", async () => {
        await feed.catchUp(root);
        const count = await inOrder(root, keepAll);
        return count > 0 || has_begun ? OK : noneIn(root);
      }),
    ),
    handle(requests.revert, async ({ files }, { context }) =>
      reverts.chosen(await workspaceOf(context.root), files),
    ),
    handle(requests.revertAll, async ({ has_begun }, { context: { root } }) => {
      const outcome = await reverts.all(await workspaceOf(root));
      return outcome ?? (has_begun ? OK : noneIn(root));
    }),
    handle(requests.adopt, (edit, { context }) =>
      inOrder(context.root, (workspace) => adopt(workspace, edit).then(() => OK)),
    ),
  ];
}
