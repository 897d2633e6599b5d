// A buffer with unsaved edits gets what a landing does to its file, merged with those edits.
import type { CheckpointStore, FileChange, FileState } from "../checkpoints/types";
import type { Editor } from "../editor/editor";
import { fromStore, textOf } from "../hunks/content";
import { joined, linesOf } from "../hunks/text";
import { buffersLua, type UnsavedBuffer } from "./contract";
import type { Trees } from "./trees";

interface Place {
  editor: Editor;
  trees: Trees;
  store: CheckpointStore;
}

/** `conflicts` has the paths whose unsaved edits are in the way. Call `apply` once the files are written. */
export async function mergeIntoBuffers(steps: FileChange[], { editor, trees, store }: Place) {
  const lua = editor.module(buffersLua);
  const stepsByPath = new Map(steps.map((step) => [step.path, step]));
  const linesIn = async (state: FileState | undefined) =>
    textOf(await fromStore(store, state))?.lines;

  async function mergeAll(buffers: UnsavedBuffer[]) {
    const merged: UnsavedBuffer[] = [];
    const conflicts: string[] = [];
    for (const buffer of buffers) {
      const step = stepsByPath.get(buffer.path);
      const base = step?.before ? await linesIn(step.before) : [];
      const task = await linesIn(step?.after);
      // A file that is deleted, or is no text, has no lines to merge. Its buffer stays as it is.
      if (!base || !task) {
        conflicts.push(buffer.path);
        continue;
      }
      const sides = { base: joined(base), yours: joined(buffer.lines), task: joined(task) };
      const { text, hasConflicts } = await trees.mergeTexts(sides);
      if (hasConflicts) conflicts.push(buffer.path);
      merged.push({ ...buffer, lines: linesOf(text) });
    }
    return { merged, conflicts };
  }

  const paths = [...stepsByPath.keys()];
  const { conflicts } = await mergeAll(await lua.unsaved({ paths }));
  return {
    conflicts,
    /** The user may have typed on since, so the buffers are read again. */
    async apply(): Promise<void> {
      let buffers = await lua.unsaved({ paths });
      while (buffers.length > 0)
        buffers = await lua.merge({ merged: (await mergeAll(buffers)).merged });
    },
  };
}
