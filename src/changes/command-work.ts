// What a turn's commands have changed so far, for the rooms that cannot wait for the turn's end.
import type { Checkpoints } from "../checkpoints/latest";
import type { CommandChanges, FileChange } from "../checkpoints/types";
import { transfersIn } from "./arrivals";
import { codexPartOf } from "./attribution";
import type { Recording } from "./lifecycle";
import type { OtherEdits } from "./other-edits";
import type { SeenPatches } from "./seen-patches";
import { sightingsIn } from "./sightings";

/** A checkout or a code generator can change thousands. */
const MAX_FILES = 100;

export function createCommandWork(needs: {
  checkpoints: Pick<Checkpoints, "storeOf">;
  patches: SeenPatches;
  otherEdits: OtherEdits;
}) {
  /** For each recording, how many legs of its trail have been given out. */
  const takenLegs = new WeakMap<Recording, number>();

  /** Gives each change once. Waits for the checkpoint that follows the command that ended last. */
  return async function takeChanges(recording: Recording): Promise<CommandChanges> {
    const { turn } = recording;
    const { folder } = turn;
    // The turn can end meanwhile, and then its patches are forgotten.
    const earlierPatches = needs.patches.since(turn.at);
    const store = await needs.checkpoints.storeOf(folder);
    const allLegs = (await recording.trail)?.legs ?? [];
    const taken = takenLegs.get(recording) ?? 0;
    takenLegs.set(recording, Math.max(taken, allLegs.length));
    const legs = allLegs.slice(taken);
    const late = taken === 0 ? ((await recording.start)?.late.slice(0, MAX_FILES) ?? []) : [];
    const first = legs.at(0);
    const last = legs.at(-1);
    if (!first || !last || legs.every(({ files }) => files.length === 0))
      return { store, files: [], late };

    const runs = [...recording.runs.values()].filter(({ kind }) => kind !== "patch");
    const transfers = await transfersIn(store, [...recording.runs.values()]);
    const sighted = sightingsIn(legs, { runs, transfers, trustedUntil: Infinity });
    const changes = new Map([...sighted.changes].slice(0, MAX_FILES));
    // The question is what commands did, so even the turn's own patches count as someone else's edits.
    const patches = new Set([...earlierPatches, ...needs.patches.since(turn.at)]);
    const others = await needs.otherEdits.during(
      { id: turn.id, at: first.since },
      {
        store,
        folder,
        patches: [...patches].filter(({ at }) => at >= first.since),
        isWanted: (path) => changes.has(path),
      },
    );
    const evidence = {
      store,
      runs,
      startedAt: first.since,
      endedAt: Infinity,
      readAt: last.readAt,
    };
    const files: FileChange[] = [];
    for (const [path, change] of changes) {
      const sightings = sighted.sightings.get(path) ?? [];
      const file = { change, others: others.get(path) ?? [], sightings, patches: [] };
      files.push(...(await codexPartOf(file, evidence)).steps);
    }
    return { store, files, late };
  };
}
