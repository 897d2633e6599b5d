// Codex's work that the user has not yet kept or reverted, for each project in use.
import { OK } from "../base/outcome";
import type { ChangeFeed } from "../checkpoints/types";
import type { Editor } from "../editor/editor";
import { traceOf, type Log } from "../editor/log";
import { handle, type Handler } from "../host/request";
import { projectUsed } from "../project/contract";
import { headOf } from "./commits";
import { fromStore, intoStore } from "./content";
import { bufferLeft, requests } from "./contract";
import { ProjectHunks } from "./project-hunks";
import { addChange, adopt, revert, takeBack } from "./updates";

interface Needs {
  editor: Editor;
  log: Log;
  feed: ChangeFeed;
  roots: ReadonlyMap<string, number>;
}

export function createHunks({ editor, log, feed, roots }: Needs): Handler[] {
  const projects = new Map<string, Promise<ProjectHunks>>();
  function projectOf(root: string) {
    const project =
      projects.get(root) ??
      feed.storeOf(root).then((store) => new ProjectHunks(root, store, { editor, log }));
    projects.set(root, project);
    return project;
  }
  async function inTurn<T>(root: string, job: (project: ProjectHunks) => Promise<T>) {
    const project = await projectOf(root);
    return project.inTurn(() => job(project));
  }

  for (const root of roots.keys()) void projectOf(root);
  editor.on(projectUsed, ({ root }) => void projectOf(root));

  feed.onChange(({ root, cause, files, store, headBefore }) =>
    inTurn(root, async (project) => {
      // A thread that works in another folder has a store of its own.
      const states =
        store.dataFolder === project.store.dataFolder
          ? []
          : files.flatMap(({ before, after }) => [before, after]);
      await project.eachFile(states, async (state) =>
        intoStore(project.store, await fromStore(store, state)),
      );
      if (cause === "undo") return project.eachFile(files, (file) => takeBack(project, file));
      const head = headBefore ?? (await headOf(root));
      await project.eachFile(files, (file) => addChange(project, file, head));
      await project.dropCommitted();
    }).catch((error: unknown) => log.write("error", traceOf(error))),
  );

  editor.on(bufferLeft, ({ root, path, gone }) => {
    void inTurn(root, async (project) => {
      const [entry, ids] = [project.entries.get(path), new Set(gone)];
      if (gone) for (const hunk of entry?.hunks ?? []) hunk.is_gone = ids.has(hunk.id);
      await project.lookAgain(path);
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
    handle(requests.revert, ({ files }, { context: { root } }) =>
      feed.revert(
        root,
        files.map(({ path }) => path),
        () => inTurn(root, (project) => revert({ editor, log }, project, files)),
      ),
    ),
    handle(requests.adopt, (edit, { context }) =>
      inTurn(context.root, (project) => adopt(project, edit).then(() => OK)),
    ),
  ];
}
