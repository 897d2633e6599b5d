// A turn's record, put together at its end: what changed, less all that is not shown to be Codex's.
import { changeTimeOf, parentsOf, statOf } from "../checkpoints/disk";
import type { Checkpoint, CheckpointStore, FileChange, LeftOut } from "../checkpoints/types";
import { transfersIn } from "./arrivals";
import { codexPartOf } from "./attribution";
import type { Start, TurnFacts } from "./entries";
import { movesIn } from "./moves";
import type { OtherEdit } from "./other-edits";
import type { PatchedFile } from "./patched-files";
import { hasCommand, overlaps, type Run } from "./runs";
import { patchesByPath, sightingsIn } from "./sightings";
import type { Trail } from "./trail";
import { addPatchedFiles, changedBetween, nothingChanged, type Changed } from "./turn-changes";
import { TOO_LATE } from "./turn-start";

export interface Evidence {
  store: CheckpointStore;
  start: Start | undefined;
  /** From `start` to `end`. */
  trail: Trail | undefined;
  end: Checkpoint | undefined;
  runs: Run[];
  patched: PatchedFile[];
  /** By path, up to now. Only the edits of the files that `isWanted` come with their contents. */
  readOthers(isWanted: (path: string) => boolean): Promise<Map<string, OtherEdit[]>>;
  endedAt: number;
  /** Whether a Neovim was there until the end. */
  wasSeen: boolean;
}

function statIfReadable(path: string) {
  try {
    return statOf(path);
  } catch {
    return undefined;
  }
}

const isDuringCommand = (runs: Run[], time: number) =>
  hasCommand(runs.filter((run) => overlaps(run, { from: time, until: time })));

/** A file is also late if the user saved it in the turn's first instant. That save has the file's old text. */
async function addLateSaves({ changes, unknown, readFromDisk }: Changed, evidence: Evidence) {
  const isLate = (path: string) => unknown.get(path) === TOO_LATE;
  if (![...unknown.keys()].some(isLate)) return;
  for (const [path, [first]] of await evidence.readOthers(isLate)) {
    if (!isLate(path) || !first || first.why) continue;
    const now = await evidence.store.capture(path);
    if (!now.ok) continue;
    changes.set(path, { path, before: first.before, after: now.value });
    readFromDisk.set(path, 0);
    unknown.delete(path);
  }
}

/** A command that throws a save away, as `git checkout` does, leaves the file as the turn found it. */
async function addDiscardedSaves({ changes, unknown }: Changed, evidence: Evidence) {
  const { store, runs, end } = evidence;
  if (!end || !hasCommand(runs)) return;
  const suspects = [...(await evidence.readOthers(() => false)).keys()].filter((path) => {
    const stat = changes.has(path) || unknown.has(path) ? undefined : statIfReadable(path);
    return stat && changeTimeOf(stat) < end.startedAt && isDuringCommand(runs, stat.ctimeMs);
  });
  const uncovered = suspects.length > 0 ? await store.notCovered(suspects) : [];
  for (const path of suspects.filter((each) => !uncovered.includes(each))) {
    const now = await store.capture(path);
    if (now.ok) changes.set(path, { path, before: now.value, after: now.value });
  }
}

/** The ignored files, not those in ignored folders, that a command wrote over or removed. */
async function lostIgnoredFiles({ store, start, runs }: Evidence): Promise<string[]> {
  const ignored = start && hasCommand(runs) ? await store.ignoredIn(start.checkpoint) : undefined;
  if (!ignored?.ok) return [];
  return ignored.value.filter((path) => {
    const stat = statIfReadable(path);
    return !stat || (!stat.isDirectory() && isDuringCommand(runs, stat.ctimeMs));
  });
}

/** A folder is Codex's if Codex changed a file in it, or if it held no changed file and a command ran. */
function ownFolders(changed: Changed, steps: FileChange[], runs: Run[], at: number) {
  const ownPaths = [...steps.map(({ path }) => path), ...patchesByPath(runs).keys()];
  const withOwnFiles = new Set(ownPaths.flatMap(parentsOf));
  const withAnyFiles = new Set([...changed.changes.keys()].flatMap(parentsOf));
  const isOwn = (folder: string) =>
    withOwnFiles.has(folder) || (hasCommand(runs) && !withAnyFiles.has(folder));
  const made = new Set(changed.madeFolders);
  function isMadeByCodex(folder: string): boolean {
    const bornAt = statIfReadable(folder)?.birthtimeMs ?? 0;
    const isInOwn = parentsOf(folder).some((above) => made.has(above) && withOwnFiles.has(above));
    // A folder that is older than the turn has only been renamed.
    return withOwnFiles.has(folder) || isInOwn || bornAt < at || isDuringCommand(runs, bornAt);
  }
  return {
    madeFolders: [...made].filter(isOwn).filter(isMadeByCodex),
    removedFolders: changed.removedFolders.filter(isOwn),
  };
}

async function sightingsOf(evidence: Evidence) {
  const { store, trail, runs } = evidence;
  return sightingsIn(trail?.legs ?? [], {
    runs,
    transfers: await transfersIn(store, runs),
    trustedUntil: evidence.wasSeen ? Infinity : evidence.endedAt,
  });
}

/** `begun` with its work filled in. */
export async function withWork(begun: TurnFacts, evidence: Evidence): Promise<TurnFacts> {
  const { store, start, end, runs, patched, wasSeen } = evidence;
  const entry = { ...begun, hasRunCommands: hasCommand(runs) };
  const [compared, sighted] = await Promise.all([
    start && end && changedBetween(store, entry, start, end),
    sightingsOf(evidence),
  ]);
  const changed = compared ?? nothingChanged();
  const { changes, unknown, readFromDisk } = changed;
  // Codex and someone else can both change a file, and it can still end as it began.
  for (const [path, change] of compared ? sighted.changes : []) {
    const isUnchanged = change.before?.blob === change.after?.blob;
    if (isUnchanged && !changes.has(path) && !unknown.has(path)) changes.set(path, change);
  }
  await addPatchedFiles(changed, entry, { store, patched, start: compared && start, wasSeen });
  // These read files from disk. Long after the turn, those files may have edits that nobody noted.
  if (compared && wasSeen) {
    await addLateSaves(changed, evidence);
    await addDiscardedSaves(changed, evidence);
  }

  // Read last, since the user may have saved again by the time that a file was read from disk.
  const others = await evidence.readOthers((path) => changes.has(path));
  const patches = patchesByPath(runs);
  const turn = {
    store,
    runs: runs.filter(({ kind }) => kind !== "patch"),
    startedAt: entry.at,
    endedAt: evidence.endedAt,
    readAt: end?.startedAt ?? Infinity,
  };
  const steps: FileChange[] = [];
  const leftOut: LeftOut[] = [...unknown].map(([path, why]) => ({ path, why }));
  for (const [path, change] of changes) {
    const since = readFromDisk.get(path);
    const file = {
      change,
      others: (others.get(path) ?? []).filter(({ at }) => at >= (since ?? 0)),
      sightings: since === undefined ? (sighted.sightings.get(path) ?? []) : [],
      patches: patches.get(path) ?? [],
    };
    const verdict = await codexPartOf(file, turn);
    steps.push(...verdict.steps);
    if (verdict.why) leftOut.push({ path, why: verdict.why });
  }

  const patchMoves = patched
    .filter(({ origin, path }) => origin !== path)
    .map(({ origin, path }) => ({ from: origin, to: path }));
  const isNamed = (path: string) => changes.has(path) || unknown.has(path);
  const ignored = compared ? await lostIgnoredFiles(evidence) : [];
  return {
    ...entry,
    steps,
    moves: await movesIn(store, steps, patchMoves),
    ...ownFolders(changed, steps, runs, entry.at),
    leftOut: [...leftOut, ...changed.leftOut.filter(({ path }) => !isNamed(path))],
    ignored: ignored.filter((path) => !isNamed(path) && !others.has(path)),
    hasOnlyPatches: !compared && entry.hasRunCommands,
    hasHeadMoved: compared !== undefined && start?.checkpoint.head !== end?.head,
    headBefore: start?.checkpoint.head,
  };
}
