// Which files a recorded turn changed, and by how many lines.
import type { Checkpoints } from "../checkpoints/latest";
import type { CheckpointStore, FileChange } from "../checkpoints/types";
import type { FileCount, TurnSummaries, TurnSummary } from "../diff/counts";
import { hunksBetween, linesOf } from "../diff/patch";
import type { TurnEntry } from "./entries";
import { netChanges } from "./feed";
import type { Journal } from "./journal";
import { textsOf, withMoves } from "./listing";
import { unrecordedIn } from "./wording";

/** Past this many files, the rest are named without counts. */
const COUNTED_FILES = 200;

async function countLines(store: CheckpointStore, change: FileChange) {
  const texts = await textsOf(store, change);
  if (typeof texts === "string") return { note: texts };
  const old = linesOf(texts.before).length;
  const fresh = linesOf(texts.after).length;
  if (old === 0 || fresh === 0) return { added: fresh, removed: old };
  const count = hunksBetween(texts.before, texts.after).reduce(
    (sum, hunk) => sum + hunk.newCount,
    0,
  );
  const added = Math.min(count, fresh);
  return { added, removed: old - fresh + added };
}

function noteOn({ before, after }: FileChange): string | undefined {
  if (!before) return "new";
  return after ? undefined : "deleted";
}

export function createSummaries(needs: {
  checkpoints: Pick<Checkpoints, "storeOf">;
  journal: Pick<Journal, "all" | "onTurnSaved">;
  workspacesFrom: (root: string) => string[];
}): TurnSummaries {
  const { checkpoints, journal } = needs;

  async function filesOf(turn: TurnEntry): Promise<FileCount[]> {
    const store = await checkpoints.storeOf(turn.folder);
    const changes = withMoves(await netChanges(checkpoints, turn), turn.moves);
    const files: FileCount[] = [];
    for (const change of changes) {
      const { path, movedFrom } = change;
      const note = noteOn(change);
      const lines = files.length < COUNTED_FILES ? await countLines(store, change) : {};
      files.push({ path, movedFrom, note, added: 0, removed: 0, ...lines });
    }
    const recorded = new Set(changes.map(({ path }) => path));
    for (const { path, why } of unrecordedIn([turn])) {
      if (!recorded.has(path))
        files.push({
          path,
          added: 0,
          removed: 0,
          note: `not recorded: ${why}`,
          isUnrecorded: true,
        });
    }
    return files;
  }

  return {
    onChange: journal.onTurnSaved,
    async of(root, turnIds) {
      const summaries = new Map<string, TurnSummary>();
      for (const turn of await journal.all(needs.workspacesFrom(root), "turn")) {
        if (turn.progress.state === "running" || !turnIds.includes(turn.id)) continue;
        summaries.set(turn.id, { files: await filesOf(turn), isUndone: turn.isUndone });
      }
      return summaries;
    },
  };
}
