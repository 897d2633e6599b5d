// Codex's work that the user has not yet kept or reverted, for each project in use.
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
import { ProjectHunks } from "./project-hunks";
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
  const projects = new Map<string, Promise<ProjectHunks>>();
  function workspaceOf(root: string) {
    const project =
      projects.get(root) ??
      feed.storeOf(root).then((store) => new ProjectHunks(root, store, { editor, log, feed }));
    projects.set(root, project);
    return project;
  }
  async function inTurn<T>(root: string, job: (project: ProjectHunks) => Promise<T>) {
    const project = await workspaceOf(root);
    return project.inTurn(() => job(project));
  }

  async function keepAll(project: ProjectHunks): Promise<number> {
    const held = await buffers.held({ root: project.root });
    const inBuffers = new Map(held.map(({ path, ids }) => [path, ids]));
    let count = 0;
    await project.eachFile(await project.allPaths(), async (path) => {
      const places = (await project.look(path))?.places ?? [];
      const ids = [...places.map(({ id }) => id), ...(inBuffers.get(path) ?? [])];
      count += ids.length;
      await project.keep(path, ids);
    });
    return count;
  }

  const noneIn = async (root: string) => fail(await buffers.why_none({ root }));

  for (const root of conversations.roots()) void workspaceOf(root);
  conversations.on("open", ({ root }) => void workspaceOf(root));

  feed.onChange(({ root, cause, files, headBefore }) =>
    inTurn(root, async (project) => {
      if (cause === "undo") return project.eachFile(files, (file) => takeBack(project, file));
      const head = headBefore ?? (await headOf(root));
      await project.eachFile(files, (file) => addChange(project, file, head));
      await project.dropCommitted();
    }).catch((error: unknown) => log.write("error", traceOf(error))),
  );

  editor.on(bufferLeft, ({ root, path, gone }) => {
    void inTurn(root, async (project) => {
      const entry = project.entries.get(path);
      const ids = new Set(gone);
      if (gone) for (const hunk of entry?.hunks ?? []) hunk.is_gone = ids.has(hunk.id);
      await (gone ? project.set(path, entry) : project.followDisk(new Set([path])));
    });
  });

  return [
    handle(requests.load, async (_, { context: { root } }) => {
      await feed.catchUp(root);
      return inTurn(root, () => Promise.resolve(OK));
    }),
    handle(requests.keep, ({ files }, { context }) =>
      inTurn(context.root, async (project) => {
        for (const { path, ids } of files) await project.keep(path, ids);
        return OK;
      }),
    ),
    handle(requests.keepAll, ({ has_begun }, { context: { root } }) =>
      withProgress(log, "Keeping all hunks", async () => {
        await feed.catchUp(root);
        const count = await inTurn(root, keepAll);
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
      inTurn(context.root, (project) => adopt(project, edit).then(() => OK)),
    ),
  ];
}
