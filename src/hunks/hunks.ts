// Codex's work that the user has not yet kept or reverted, for each workspace in use.
import { fail, OK } from "../base/outcome";
import type { ChangeFeed, MovingChanges } from "../checkpoints/types";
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
import { addChange, adopt, takeBack, updatesOf } from "./updates";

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

  feed.onChange((change) =>
    inOrder(change.root, async (workspace) => {
      const updates = updatesOf(workspace, change.files, change.moves);
      if (change.cause === "undo") {
        const accepted: MovingChanges = { steps: [], moves: [] };
        await workspace.eachFile(updates, (update) => takeBack(workspace, update, accepted));
        return accepted;
      }
      const head = change.headBefore ?? (await headOf(change.root));
      const madeEarlier = [...workspace.entries.values()].flatMap((each) => each.madeFolders ?? []);
      const madeFolders = new Set([...madeEarlier, ...change.madeFolders]);
      await workspace.eachFile(updates, (each) =>
        addChange(workspace, each, { head, madeFolders }),
      );
      await workspace.dropCommitted();
      return undefined;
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
