// A thread's history says less about a patch than an undo needs. The rest is noted as the patch lands.
import { readlinkSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { FileChange as PatchChange } from "../appserver/items";
import type { Link } from "../appserver/link";
import { realPath } from "../base/paths";
import { readBytes } from "../diff/bytes";
import { isTooLarge } from "../diff/preview";
import type { ThreadStore } from "../threads/store";
import { patchedFiles, type PatchedFile, type SeenPatch } from "./patched-files";

/** Gives nothing if `read` throws, as it does for a file that is missing or of another kind. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const inRealFolder = (path: string) => join(realPath(dirname(path)), basename(path));

/** The change, with the paths that a checkpoint would give. Codex writes through a link, but deletes the link. */
export function withRealPaths({ path, kind, diff }: PatchChange): PatchChange {
  const isWrittenThrough = kind.type !== "delete" && !kind.move_path;
  return {
    path: isWrittenThrough ? realPath(path) : inRealFolder(path),
    kind: { ...kind, move_path: kind.move_path && inRealFolder(kind.move_path) },
    diff,
  };
}

/** Notes the patches of all threads. `topId` names the thread, or the parent of a sub-agent. */
export function watchPatches(link: Pick<Link, "events">, store: ThreadStore) {
  let seen: (SeenPatch & { topId: string })[] = [];
  const atStart = new Map<string, Pick<SeenPatch, "mode" | "linkTo">[]>();
  const diffs = new Map<string, { topId: string; diff: string }>();

  store.on("item", (thread, item, phase) => {
    if (item.type !== "fileChange") return;
    if (phase === "started") {
      const facts = item.changes.map(({ path }) => ({
        mode: attempt(() => statSync(path).mode),
        linkTo: attempt(() => readlinkSync(path)),
      }));
      atStart.set(item.id, facts);
      return;
    }
    const facts = atStart.get(item.id);
    atStart.delete(item.id);
    if (item.status !== "completed") return;
    for (const [index, change] of item.changes.map(withRealPaths).entries()) {
      const target = change.kind.move_path ?? change.path;
      const after = attempt(() => (isTooLarge(target) ? undefined : readBytes(target)));
      seen.push({
        ...change,
        ...facts?.[index],
        after,
        at: Date.now(),
        topId: store.topOf(thread).id,
      });
    }
  });
  link.events.on("turn/diff/updated", ({ threadId, diff }) => {
    const thread = store.get(threadId);
    if (thread) diffs.set(threadId, { topId: store.topOf(thread).id, diff });
  });

  return {
    since: (time: number) => seen.filter(({ at }) => at >= time),
    /** The files that a thread and its sub-agents have patched since `time`. Forgets their turns' diffs. */
    takePatchedFiles(topId: string, time: number): PatchedFile[] {
      const ownDiffs = [...diffs].filter(([, each]) => each.topId === topId);
      for (const [threadId] of ownDiffs) diffs.delete(threadId);
      const own = seen.filter((patch) => patch.topId === topId && patch.at >= time);
      return patchedFiles(own, ownDiffs.map(([, { diff }]) => diff).join(""));
    },
    forgetBefore(time: number): void {
      seen = seen.filter(({ at }) => at >= time);
    },
  };
}

export type SeenPatches = ReturnType<typeof watchPatches>;
