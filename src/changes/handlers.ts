import { existsSync } from "node:fs";
import type * as z from "zod";
import type { Link } from "../appserver/link";
import { handle, type Handler } from "../host/request";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import { lastTurn, newestThread } from "../threads/history";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import type { Bytes } from "../diff/bytes";
import { changedFiles, compare, stepsBetween, type ChangedFile } from "./change-set";
import { listingOf, versionOf } from "./listing";
import { hunksBetween, withoutHunk } from "../diff/patch";
import { labelOf } from "../diff/preview";
import { reloadLua } from "../reload/contract";
import { changesLua, requests } from "./contract";
import { modeInGit, removeNewFolders, writeAll, type Write } from "./undo";
import { createTurnNotes } from "./turn-notes";

type Place = z.infer<z.ZodObject<typeof requests.undoHunk.args>>;

/** :CodexChanges, :CodexUndo and taking back one hunk. */
export function createChangeHandlers(parts: {
  editor: Editor;
  link: Link;
  store: ThreadStore;
  saved: SavedThreads;
  log: Log;
}): Handler[] {
  const { editor, link, store, log } = parts;
  const lua = editor.module(changesLua);
  const buffers = editor.module(reloadLua);
  const turnNotes = createTurnNotes(link, store);
  /** What is left of each project's last turn, after what was taken back. */
  const sets = new Map<string, { key: string; files: ChangedFile[]; startedAt: number }>();

  async function load(root: string): Promise<Result<ChangedFile[]>> {
    const linked = await link.ensure();
    if (!linked.ok) return linked;
    // A terminal that is off the link names no thread, so its turn is taken to be the newest.
    const isOffLink = link.kind === "private" && !store.current(root)?.hasTurns;
    const newest = isOffLink ? await newestThread(link, root) : undefined;
    const id = newest?.ok ? newest.value?.id : parts.saved.of(root).last;
    if (!id) return fail("This editor has had no turn here. Choose a thread with :CodexThreads.");
    const turn = await lastTurn(link, id);
    if (!turn.ok) return turn;
    const changes = (turn.value?.items ?? []).flatMap((item) =>
      item.type === "fileChange" && item.status === "completed"
        ? item.changes.map((each) => ({
            ...each,
            after: turnNotes.contentAfter(id, item.id, each.path),
          }))
        : [],
    );
    if (changes.length === 0) return fail("Codex's last turn in this project applied no patch.");
    const key = `${turn.value?.id}:${changes.length}`;
    if (sets.get(root)?.key !== key) {
      const files = changedFiles(changes, (path) => turnNotes.patchOf(id, path));
      sets.set(root, { key, files, startedAt: (turn.value?.startedAt ?? Infinity) * 1000 });
    }
    const files = sets.get(root)?.files.filter((f) => f.steps.length > 0 || f.path !== f.origin);
    return files?.length ? succeed(files) : fail("The last turn's patches are already taken back.");
  }

  async function refusal(root: string, files: ChangedFile[]): Promise<Outcome> {
    const unsaved = await buffers.unsaved({ paths: files.map(({ path }) => path) });
    if (store.ours(root).some((thread) => thread.activity !== "idle")) {
      return fail("Codex is still working. Wait, or stop it with :CodexInterrupt.");
    }
    const names = unsaved.map((path) => labelOf(root, path)).join(", ");
    return names ? fail(`Nothing was changed. Save or discard your edits first: ${names}.`) : OK;
  }

  async function undoFiles(root: string, files: ChangedFile[]): Promise<Outcome> {
    const id = parts.saved.of(root).last ?? "";
    const conflicts: string[] = [];
    const [removals, restorations]: [Write[], Write[]] = [[], []];
    const leaving = new Set(files.map(({ path }) => path));
    for (const file of files) {
      const { origin, path } = file;
      const isInTheWay = !leaving.has(origin) && existsSync(origin);
      const seen = isInTheWay ? fail("its old name is taken") : compare(file);
      if (!seen.ok) {
        conflicts.push(`${labelOf(root, path)} (${seen.reason})`);
        continue;
      }
      if (origin !== path || seen.before === undefined) removals.push({ path, content: undefined });
      if (seen.before === undefined) continue;
      const isRemade = origin !== path || file.steps.some((step) => step.kind === "delete");
      const mode = isRemade ? (turnNotes.modeOf(id, origin) ?? modeInGit(root, origin)) : undefined;
      const linkTo = isRemade ? turnNotes.linkOf(id, origin) : undefined;
      restorations.push({ path: origin, content: seen.before, mode, linkTo });
    }
    if (conflicts.length > 0)
      return fail(`Nothing was undone, because of ${conflicts.join(", ")}.`);
    const written = writeAll([...removals, ...restorations]);
    if (!written.ok) return written;
    for (const { path } of removals) removeNewFolders(path, sets.get(root)?.startedAt ?? Infinity);
    const moves = files.map(({ origin, path }) => ({ from: path, to: origin }));
    for (const file of files) Object.assign(file, { steps: [], path: file.origin });
    await buffers.refresh({ root, touched: moves });
    return OK;
  }

  function undoHunk(file: ChangedFile, before: Bytes, now: Bytes, place: Place): Outcome {
    const hunk = hunksBetween(before, now).find((each) => {
      const [start, count] =
        place.side === "before" ? [each.oldStart, each.oldCount] : [each.newStart, each.newCount];
      // A hunk with no line on this side lies between two, and either will do.
      return place.line > start - Number(count === 0) && place.line <= start + Math.max(count, 1);
    });
    if (!hunk) return fail("There is no change on this line. Go to one with ]c.");
    const content = withoutHunk(before, now, hunk);
    const written = writeAll([{ path: file.path, content }]);
    if (written.ok) file.steps = stepsBetween(before, content);
    return written;
  }

  return [
    handle(requests.changes, async (args, { context }) => {
      const files = await load(context.root);
      if (files.ok)
        await lua.show({
          listing: listingOf(context.root, files.value),
          options: { open: !args.only_list },
        });
      return files;
    }),

    handle(requests.undo, async (_, { context: { root } }) => {
      const files = await load(root);
      if (!files.ok) return files;
      const allowed = await refusal(root, files.value);
      const undone = allowed.ok ? await undoFiles(root, files.value) : allowed;
      if (!undone.ok) return undone;
      log.notify("info", `Took back Codex's patches to ${files.value.length} file(s).`);
      await lua.refresh({ listing: listingOf(root, []) });
      return OK;
    }),

    handle(requests.undoHunk, async (place, { context: { root } }) => {
      const files = await load(root);
      if (!files.ok) return files;
      const file = files.value.find(({ path }) => path === place.path);
      const allowed = await refusal(root, file ? [file] : []);
      if (!allowed.ok) return allowed;
      const seen = file && compare(file);
      let outcome: Outcome = fail("The file has changed since it was shown. Look again.");
      if (file && seen?.ok && versionOf(seen.now) === place.version) {
        const { before, now } = seen;
        const isWhole = before === undefined || now === undefined || before === now;
        outcome = isWhole ? await undoFiles(root, [file]) : undoHunk(file, before, now, place);
        if (!isWhole)
          await buffers.refresh({ root, touched: [{ from: file.path, to: file.path }] });
      }
      await lua.refresh({ listing: listingOf(root, files.value) });
      return outcome;
    }),
  ];
}
