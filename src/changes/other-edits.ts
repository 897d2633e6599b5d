// The edits during a turn that are known not to be its own.
import { isInside } from "../base/paths";
import type { CheckpointStore, FileChange } from "../checkpoints/types";
import type { Editor } from "../editor/editor";
import { savesLua, type Save } from "./contract";
import { stateOf } from "./patch-changes";
import { beforeFirstPatch, patchedFiles, type SeenPatch } from "./patched-files";
import type { SaveLogs, TurnStamp } from "./save-logs";

const SAVED_UNSEEN = "you saved it during the turn, and the edits cannot be told apart";
const PATCHED_TOO = "another thread changed it too";

const RECENT_MS = 30_000;

export interface OtherEdit extends FileChange {
  /** When the edit was over, and when it began if that is known. */
  at: number;
  began?: number;
  /** Set if the file's states before and after the edit are not known. */
  why?: string;
}

interface Query {
  store: CheckpointStore;
  folder: string;
  /** The patches of other threads. */
  patches: SeenPatch[];
  /** Only these files' contents are stored. Any other file may be a secret that Codex never touched. */
  isWanted: (path: string) => boolean;
  until?: number;
}

const bytesIn = (base64: string) => Buffer.from(base64, "base64").toString("latin1");

/** A patch that is noted during a save may have the saved text on both sides, so the save goes first. */
const inOrder = (a: OtherEdit, b: OtherEdit) => (a.began ?? a.at) - (b.began ?? b.at);

async function editOfSave(store: CheckpointStore, save: Save): Promise<OtherEdit> {
  const { path, at, began } = save;
  const [before, after] = await Promise.all(
    [save.before, save.after].map((side) =>
      stateOf(store, side && bytesIn(side.base64), side?.mode),
    ),
  );
  return before?.ok && after?.ok && !save.is_too_large
    ? { path, at, began, before: before.value, after: after.value }
    : { path, at, why: SAVED_UNSEEN };
}

async function editsOfPatch(store: CheckpointStore, patch: SeenPatch): Promise<OtherEdit[]> {
  const { path, at, mode } = patch;
  const target = patch.kind.move_path ?? path;
  const [file] = patchedFiles([patch]);
  const content = file && beforeFirstPatch(file);
  const now = await store.capture(target);
  const modeNow = now.ok ? now.value?.mode : undefined;
  const before = content?.ok ? await stateOf(store, content.value, mode ?? modeNow) : undefined;
  const after = await stateOf(store, patch.after, modeNow);
  const paths = [...new Set([path, target])];
  if (!before?.ok || !after.ok) return paths.map((each) => ({ path: each, at, why: PATCHED_TOO }));
  return paths.map((each) => ({
    path: each,
    at,
    before: each === path ? before.value : undefined,
    after: each === target ? after.value : undefined,
  }));
}

export function watchOtherEdits(editor: Editor, saveLogs: SaveLogs) {
  const lua = editor.module(savesLua);
  let takenBack: OtherEdit[] = [];
  void lua.watch();

  return {
    /** Notes what this Neovim has just taken back, perhaps while some turn is running. */
    add(changes: FileChange[]): void {
      const at = Date.now();
      takenBack = [...takenBack, ...changes.map((change) => ({ ...change, at }))];
    },

    /** A turn is heard of late, so its log begins with the saves since it began. */
    async startLog(turn: TurnStamp): Promise<void> {
      saveLogs.add(turn, []);
      saveLogs.add(turn, await lua.since({ time: turn.at }));
    },

    /** Holds the edits from `time` on, and those of the last moments in any case. */
    holdSince(time: number | undefined): void {
      const oldest = Math.min(time ?? Infinity, Date.now() - RECENT_MS);
      takenBack = takenBack.filter(({ at }) => at >= oldest);
      void lua.hold_since({ time });
    },

    /** By path, oldest first. */
    async during(turn: TurnStamp, { store, folder, patches, isWanted, until = Infinity }: Query) {
      const mayStore = (path: string) => isInside(folder, path) && isWanted(path);
      const time = turn.at;
      const edits = takenBack.filter(({ at }) => at >= time);
      const logged = await saveLogs.read(turn);
      const saves = await lua.since({ time });
      for (const save of saves) {
        const { path, at } = save;
        edits.push(
          mayStore(path) ? await editOfSave(store, save) : { path, at, why: SAVED_UNSEEN },
        );
      }
      const known = new Set(saves.map(({ at, path }) => `${at} ${path}`));
      for (const save of logged)
        if (!known.has(`${save.at} ${save.path}`)) edits.push({ ...save, why: SAVED_UNSEEN });
      for (const patch of patches) {
        const paths = [...new Set([patch.path, patch.kind.move_path ?? patch.path])];
        if (paths.some(mayStore)) edits.push(...(await editsOfPatch(store, patch)));
        else edits.push(...paths.map((path) => ({ path, at: patch.at, why: PATCHED_TOO })));
      }
      const byPath = new Map<string, OtherEdit[]>();
      for (const edit of edits.filter(({ at }) => at < until).sort(inOrder)) {
        byPath.set(edit.path, [...(byPath.get(edit.path) ?? []), edit]);
      }
      return byPath;
    },
  };
}

export type OtherEdits = ReturnType<typeof watchOtherEdits>;
