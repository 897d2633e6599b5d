// Reverting hunks: which ones, whether the user must be asked first, and what they are told.
import { counted } from "../base/counted";
import { fail, messageOf, OK, type Outcome } from "../base/outcome";
import { stagedAmong } from "../checkpoints/staged";
import type { ChangeFeed } from "../checkpoints/types";
import { REDO_BRINGS_BACK, reportFiles, someOf } from "../diff/file-report";
import { labelOf } from "../diff/preview";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import type { Reporter } from "../editor/log";
import { withProgress } from "../editor/progress";
import { buffersLua } from "./contract";
import { idsOf } from "./joining";
import type { WorkspaceHunks } from "./workspace-hunks";
import { PARTLY, revertFiles, type Done, type Target } from "./revert-files";

const CANCELLED = { ...fail("Cancelled."), isShown: true };
const CANCEL = "Cancel";
const SPARE = "Revert only the hunks without my lines";
const TAKE = "Revert, and remove my lines too";

interface Chosen {
  path: string;
  ids: string[];
  in_buffer: boolean;
}

/** One sentence for each reason, with a few of its files. */
function sentencesOf(root: string, left: Done["left"]): string[] {
  const byReason = new Map<string, string[]>();
  for (const { path, why } of left) {
    const names = byReason.get(why) ?? [];
    names.push(labelOf(root, path));
    byReason.set(why, names);
  }
  return [...byReason].map(([why, names]) => `${someOf(names)} ${why}.`);
}

export function createReverts(needs: {
  editor: Editor;
  log: Reporter;
  dialogs: Dialogs;
  feed: ChangeFeed;
}) {
  const { editor, log, dialogs, feed } = needs;
  const buffers = editor.module(buffersLua);

  /**
   * Works out, for each file as it is now, which hunks to revert and where. Without `chosen`, all
   * of them.
   */
  async function plan(workspace: WorkspaceHunks, chosen: Chosen[] | undefined) {
    const paths = chosen?.map(({ path }) => path) ?? (await workspace.allPaths());
    const held = await buffers.held({ root: workspace.root });
    const inBuffers = new Map(held.map(({ path, ids }) => [path, ids]));
    const targets: Target[] = [];
    const left: Done["left"] = [];
    async function planFile(path: string) {
      const choice = chosen?.find((each) => each.path === path);
      const places = (await workspace.look(path))?.places ?? [];
      const inBuffer = inBuffers.get(path);
      const ids = choice?.ids ?? inBuffer ?? idsOf(places);
      const isChosen = new Set(ids);
      if (!choice && places.some(({ id }) => !isChosen.has(id)))
        left.push({
          path,
          why: "has hunks on disk, but not in its unsaved buffer. See :CodexCompare",
        });
      if (ids.length === 0) return;
      let where: Target["where"] = inBuffer ? "buffer" : "disk";
      if (choice?.in_buffer) where = "done in buffer";
      const withOwn = places.filter(({ id, own }) => own && isChosen.has(id));
      targets.push({ path, ids, where, withOwn: where === "done in buffer" ? [] : withOwn });
    }
    await workspace.eachFile(paths, planFile, (error, path) => {
      left.push({ path, why: `could not be read: ${messageOf(error)}` });
    });
    targets.sort((one, other) => (one.path < other.path ? -1 : 1));
    return { targets, left };
  }

  /** Gives what the user agrees to revert, or nothing if they back out. */
  async function agree(root: string, { targets, left }: Awaited<ReturnType<typeof plan>>) {
    const edited = targets.filter(({ withOwn }) => withOwn.length > 0);
    if (edited.length === 0) return { targets, left };
    const names = someOf(edited.map(({ path }) => labelOf(root, path)));
    const hasOthers = targets.some(({ ids, withOwn }) => ids.length > withOwn.length);
    const question = `You saved lines of your own inside Codex's, in ${names}.`;
    const choices = hasOthers ? [CANCEL, SPARE, TAKE] : [CANCEL, TAKE];
    const answer = await dialogs.select(question, choices, (choice) => choice);
    if (answer === TAKE) return { targets, left };
    if (answer !== SPARE) return undefined;
    const others = targets.map((target) => {
      const spared = new Set(idsOf(target.withOwn));
      return { ...target, ids: target.ids.filter((id) => !spared.has(id)), withOwn: [] };
    });
    const stays = edited.map(({ path }) => ({ path, why: "still has hunks with your lines" }));
    return { targets: others.filter(({ ids }) => ids.length > 0), left: [...left, ...stays] };
  }

  /**
   * Tells the user what was done. There is no message for chosen hunks that were reverted as
   * expected.
   */
  async function tell(root: string, done: Done, { isAll }: { isAll: boolean }): Promise<Outcome> {
    const label = (path: string) => labelOf(root, path);
    const { changes, moves, left, unsaved } = done;
    const problems = sentencesOf(root, left);
    const staged = await stagedAmong(
      root,
      changes.map(({ path }) => path),
    );
    const warnings = [...problems];
    if (staged.length > 0)
      warnings.push(`Git's index still has staged changes to ${someOf(staged.map(label))}.`);
    const files = new Set([...changes.map(({ path }) => path), ...unsaved]);
    for (const { to } of moves) files.delete(to);
    for (const { from } of moves) files.add(from);
    const count = files.size;
    const isNews = isAll || warnings.length > 0 || changes.some(({ after }) => !after);
    if (!isNews) return OK;
    const closing = changes.length > 0 ? [REDO_BRINGS_BACK] : [];
    if (unsaved.length > 0)
      closing.push(`Not written, and u brings them back: ${someOf(unsaved.map(label))}.`);
    const part = left.length > 0 ? "only part: " : "";
    reportFiles(log, {
      root,
      headline: count > 0 ? `Reverted ${part}${counted(count, "file")}.` : "No file was reverted.",
      changes,
      moves,
      warnings,
      warningDetails: [
        ...left.map(({ path, why }) => `${label(path)} ${why}`),
        ...staged.map((path) => `Still staged: ${label(path)}`),
        ...unsaved.map((path) => `Reverted in its unsaved buffer: ${label(path)}`),
      ],
      closing: closing.join(" "),
    });
    return problems.length > 0 ? { ...fail(problems.join(" ")), isShown: true } : OK;
  }

  /** Nothing if there was nothing to revert. */
  async function revert(
    workspace: WorkspaceHunks,
    chosen?: Chosen[],
  ): Promise<Outcome | undefined> {
    const { root } = workspace;
    const stopped = chosen ? OK : await feed.stopLeftovers(root);
    if (!stopped.ok) return stopped;
    const planned = await withProgress(log, "Finding the hunks", async () => {
      if (!chosen) await feed.catchUp(root);
      return workspace.inOrder(() => plan(workspace, chosen));
    });
    if (planned.targets.length + planned.left.length === 0) return undefined;
    const agreed = await agree(root, planned);
    if (!agreed) return CANCELLED;
    const { targets } = agreed;
    const done: Done = { changes: [], moves: [], unsaved: [], left: agreed.left };
    const paths = targets.map(({ path }) => path);
    const act = () => workspace.inOrder(() => revertFiles(editor, workspace, targets, done));
    if (paths.length > 0) {
      const moves = paths.flatMap((from) => {
        const to = workspace.entries.get(from)?.oldPath;
        return to ? [{ from, to }] : [];
      });
      const label = `Reverting ${counted(paths.length, "file")}`;
      const outcome = await withProgress(log, label, () => feed.revert(root, paths, act, moves));
      if (!outcome.ok && outcome !== PARTLY) return outcome;
    }
    return tell(root, done, { isAll: !chosen });
  }

  return {
    all: (workspace: WorkspaceHunks) => revert(workspace),
    chosen: async (workspace: WorkspaceHunks, chosen: Chosen[]) =>
      (await revert(workspace, chosen)) ?? OK,
  };
}
