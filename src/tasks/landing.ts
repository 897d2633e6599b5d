// Merges a task's work into the user's files, as one piece of work that gives hunks and can be undone.
import { counted } from "../base/counted";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import { newLandingId, type Landings } from "../changes/landings";
import { fileCountOf } from "../changes/moves";
import { listed } from "../changes/wording";
import type { Checkpoints } from "../checkpoints/latest";
import { reportFiles } from "../diff/file-report";
import { labelOf } from "../diff/preview";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import type { Log, Reporter } from "../editor/log";
import { endLanding, type Merging } from "./merging";
import { lossOf, type Task } from "./project-tasks";
import { onceThereIsRoom } from "./records";
import type { Resolver } from "./resolving";
import type { States } from "./state";
import { nestedRepositoriesIn, workOf } from "./tree-work";
import { mergeIntoBuffers } from "./unsaved";

const RESOLVE = "Have the task's Codex resolve them";
const WITH_MARKERS = "Land with conflict markers";

/** What stopped a landing. It has changed nothing. */
interface Conflicts {
  onDisk: string[];
  inBuffers: string[];
}

export function createLanding(needs: {
  editor: Editor;
  log: Log & Reporter;
  dialogs: Dialogs;
  checkpoints: Checkpoints;
  landings: Landings;
  states: States;
  merging: Merging;
  haveResolved: Resolver;
}) {
  const { editor, log, checkpoints, landings, merging, haveResolved } = needs;

  async function tryLanding(
    task: Task,
    withMarkers: boolean,
  ): Promise<Result<Conflicts | undefined>> {
    const { name, checkout, origin } = task.record;
    const { trees } = task.project;
    const merged = await merging.mergeNow(task);
    if (!merged.ok) return merged;
    const merge = merged.value;
    const label = (path: string) => labelOf(origin, path);
    if (merge.blocked.length > 0) {
      const names = listed(merge.blocked.map(label));
      return fail(
        `Nothing landed: ${name} adds ${names}, where you have an ignored file. Move yours.`,
      );
    }
    if (merge.conflicts.length > 0 && !withMarkers) {
      return succeed({ onDisk: merge.conflicts, inBuffers: [] });
    }
    const store = await checkpoints.storeOf(origin);
    const work = await workOf([...merge.changes, ...merge.copies], {
      trees,
      store,
      folder: checkout,
    });
    if (!work.ok) return fail(`Nothing landed. ${work.reason}`);
    const { steps } = work.value;
    const buffers = await mergeIntoBuffers(steps, { editor, trees, store });
    if (buffers.conflicts.length > 0 && !withMarkers) {
      return succeed({ onDisk: [], inBuffers: buffers.conflicts });
    }

    const id = newLandingId();
    await task.project.update(task, () => ({ landing: { tree: merge.sides.task, landingId: id } }));
    const landed = await landings.land(origin, {
      id,
      name,
      work: work.value,
      onWritten: () => buffers.apply(),
    });
    await onceThereIsRoom(() => endLanding(task, { id, isWritten: landed.ok }));
    if (!landed.ok) {
      const state = (await store.recover())
        ? "Nothing landed."
        : "Part of it landed, and goes back at the next try.";
      return fail(`${state} ${landed.reason}`);
    }
    await needs.states.publishNow(task);

    const warnings: string[] = [];
    const marked = [...merge.conflicts, ...buffers.conflicts].map(label);
    if (marked.length > 0) warnings.push(`Resolve the conflicts in ${listed(marked)}.`);
    const nested = nestedRepositoriesIn(checkout, merge.changes).map(label);
    if (nested.length > 0)
      warnings.push(`Not landed: ${listed(nested)} (a repository of its own).`);
    const loss = lossOf(task.record);
    if (loss) warnings.push(loss);
    const moves = landed.value;
    reportFiles(log, {
      root: origin,
      headline: `Landed ${name}: ${counted(fileCountOf({ steps, moves }), "file")}.`,
      changes: steps,
      moves,
      newFilesAre: "Added",
      warnings,
      closing: ":CodexUndo takes it back.",
    });
    return succeed(undefined);
  }

  async function land(task: Task, { mayAsk }: { mayAsk: boolean }): Promise<Outcome> {
    const tried = await merging.exclusively(task, () => tryLanding(task, false));
    if (!tried.ok) return tried;
    if (!tried.value) return OK;
    const { name, origin } = task.record;
    const { onDisk, inBuffers } = tried.value;
    const names = listed([...onDisk, ...inBuffers].map((path) => labelOf(origin, path)));
    const cause = onDisk.length > 0 ? "your changes" : "your unsaved edits";
    const refusal = fail(`Nothing landed: ${name} conflicts with ${cause} in ${names}.`);
    if (!mayAsk) return refusal;

    log.notify("warn", refusal.reason);
    // The task's Codex can be given only what is on disk.
    const choices = onDisk.length > 0 ? [RESOLVE, WITH_MARKERS] : [WITH_MARKERS];
    const question = `${name} conflicts with ${cause} in ${names}`;
    const choice = await needs.dialogs.select(question, [...choices, "Cancel"], (each) => each);
    if (choice === RESOLVE) return haveResolved(task);
    if (choice !== WITH_MARKERS) return { ...refusal, isShown: true };
    const landed = await merging.exclusively(task, () => tryLanding(task, true));
    return landed.ok ? OK : landed;
  }

  return { land };
}

export type Landing = ReturnType<typeof createLanding>;
