// What a command changed: the difference between two checkpoints, less what others wrote.
import { resolve } from "node:path";
import { isInside, realPath } from "../base/paths";
import type { Checkpoints } from "../checkpoints/latest";
import type { Checkpoint } from "../checkpoints/types";
import type { Editor } from "../editor/editor";
import { changeBetween, changeTimeOf, type Change } from "./changed-files";
import { userEditsLua } from "./contract";

/** A checkout or a code generator can change thousands. */
const MAX_FILES = 100;
/** A quick command has written before it is heard of. */
const HEARD_LATE_MS = 1000;

const MAX_WORDS = 200;
const MAX_GUESSES = 3;

/** Files that the command names and has just written, which are known sooner than a checkpoint. */
export function likelyWritten(
  command: string,
  cwd: string,
  folder: string,
  startedAt: number,
): string[] {
  const words = command.split(/[\s'"<>;|&()=]+/, MAX_WORDS).filter((word) => /\.\w+$/.test(word));
  return [...new Set(words.map((word) => resolve(cwd, word)))]
    .filter((path) => (changeTimeOf(path) ?? 0) >= startedAt - HEARD_LATE_MS)
    .map(realPath)
    .filter((path) => isInside(folder, path))
    .slice(0, MAX_GUESSES);
}

export function createCommandChanges(needs: { checkpoints: Checkpoints; editor: Editor }) {
  const { checkpoints } = needs;
  const lua = needs.editor.module(userEditsLua);
  /** By folder: the checkpoint up to which changes are accounted for. */
  const seen = new Map<string, Promise<Checkpoint | undefined>>();
  /** By path: the change time that a patch left. */
  const patched = new Map<string, number | undefined>();

  return {
    /** The turn's own checkpoint is under way by now, but one from before it cannot be late. */
    startTurn(folder: string, at: number): void {
      const both = [checkpoints.before(folder, at), checkpoints.before(folder, Date.now())];
      seen.set(
        folder,
        Promise.all(both).then(([earlier, own]) => earlier ?? own),
      );
      patched.clear();
    },

    notePatch(changes: Change[]): void {
      for (const { path } of changes) patched.set(path, changeTimeOf(path));
    },

    async since(folder: string, startedAt: number): Promise<Change[]> {
      const [last, taken] = [seen.get(folder), checkpoints.take(folder)];
      seen.set(folder, taken);
      const [before, after, store] = await Promise.all([last, taken, checkpoints.storeOf(folder)]);
      const difference = before && after && (await store.between(before, after));
      if (!difference?.ok || difference.value.files.length === 0) return [];
      const all = difference.value.files;
      const files = all.slice(0, MAX_FILES).filter(({ path }) => {
        const at = changeTimeOf(path);
        const isPatched = patched.has(path) && patched.get(path) === at;
        return !isPatched && (at ?? Infinity) >= startedAt - HEARD_LATE_MS;
      });
      const [saved, changes] = await Promise.all([
        lua.saved({ paths: files.map(({ path }) => path) }),
        Promise.all(files.map((file) => changeBetween(store, file, all))),
      ]);
      return changes.filter(({ path }) => !saved.includes(path));
    },
  };
}
