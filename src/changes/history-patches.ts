// A turn's patches as its thread's history has them, for the files that no checkpoint saw.
import { timeOfId } from "../appserver/ids";
import type { Turn } from "../appserver/protocol";
import type { LeftOut } from "../checkpoints/types";
import type { TurnFacts } from "./entries";
import { newFoldersAbove, patchChanges } from "./patch-changes";
import { patchedFiles, type PatchedFile } from "./patched-files";
import type { Reversal } from "./reversal";
import { withRealPaths } from "./seen-patches";

export const startTimeOf = (turn: Turn) => timeOfId(turn.id) ?? (turn.startedAt ?? 0) * 1000;

/** `turns` are oldest first. */
export function patchesOf(turns: Turn[]): PatchedFile[] {
  const patches = turns.flatMap((turn) =>
    turn.items.flatMap((item) => {
      if (item.type !== "fileChange" || item.status !== "completed") return [];
      return item.changes.map((change) => ({ ...withRealPaths(change), at: startTimeOf(turn) }));
    }),
  );
  return patchedFiles(patches);
}

/**
 * Adds to a turn what its patches did to the files that it lacks. The patches are worked back from the
 * files in `later`, which has all later turns taken back. `misfits` are the files where that fails.
 */
export async function withPatches(
  begun: TurnFacts,
  patched: PatchedFile[],
  { later, isLacking }: { later: Reversal; isLacking: (path: string) => boolean },
): Promise<{ turn: TurnFacts; misfits: LeftOut[] }> {
  const turn = structuredClone(begun);
  const place = { store: later.store, folder: turn.folder };
  const misfits: LeftOut[] = [];
  for (const file of patched) {
    const lacking = [...new Set([file.path, file.origin])].filter(isLacking);
    if (lacking.length === 0) continue;
    const now = await later.stateOf(file.path);
    const found = now.ok
      ? await patchChanges(place, file, { now: now.value, wasSeen: false })
      : now;
    if (!found.ok) {
      misfits.push(...lacking.map((path) => ({ path, why: found.reason })));
      continue;
    }
    turn.steps.push(...found.value.changes.filter(({ path }) => isLacking(path)));
    turn.madeFolders.push(...newFoldersAbove(file.path, turn.at));
    if (file.origin !== file.path) turn.moves.push({ from: file.origin, to: file.path });
  }
  turn.ignored = turn.ignored.filter((path) => !isLacking(path));
  return { turn, misfits };
}
