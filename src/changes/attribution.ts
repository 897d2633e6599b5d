// The one rule for whose a change is: it is Codex's only if one of Codex's patches, commands or tool
// calls can be shown to have made it. In doubt it is not, and the file is named.
import { blobOf } from "../checkpoints/blobs";
import type { CheckpointStore, FileChange, FileState } from "../checkpoints/types";
import { bufferOf } from "../diff/bytes";
import { diffOf, parseDiff, reverted } from "../diff/patch";
import type { OtherEdit } from "./other-edits";
import { contentOf, stateOf } from "./patch-changes";
import { overlaps, type PatchRun, type Run, type Span } from "./runs";

const MOVED_IN = "moved here, and may be the only copy";
const CHANGED_AFTER = "changed after the turn, before a checkpoint could be taken";
const CHANGED_TOO = "another program changed it too";
const IN_BACKGROUND = "changed while a command ran in the background";
const UNANNOUNCED = "perhaps changed by a command that Codex's sandbox stopped";
const WHILE_IDLE = "changed while Codex ran nothing";

/** A write this long before a command was announced is unlikely to be its own, but not impossible. */
const NEAR_COMMAND_MS = 2000;

export const isSameState = (a: FileState | undefined, b: FileState | undefined): boolean =>
  a?.blob === b?.blob && a?.mode === b?.mode;

/** A checkpoint found the file changed. */
export interface Sighting {
  state: FileState | undefined;
  /** The file had not yet changed at this time. */
  since: number;
  /** When the checkpoint began. */
  readAt: number;
  /** When the last write happened, as nearly as the disk tells. */
  lastWrite: Span;
  isMovedIn: boolean;
}

/** All that is known of one file during a turn. Each list is in order of time. */
export interface FileEvidence {
  /** From the turn's start to its end. */
  change: FileChange;
  others: OtherEdit[];
  sightings: Sighting[];
  /** Codex's patches, each with only its changes to this file. */
  patches: PatchRun[];
}

export interface TurnEvidence {
  store: CheckpointStore;
  /** Every run of the turn except its patches, which are listed by file. */
  runs: Run[];
  startedAt: number;
  endedAt: number;
  /** The last checkpoint began at this time, so the files' last states may lack edits from then on. */
  readAt: number;
}

/** Codex's part of a change. `why` is set if a part that stays may be Codex's too. */
export interface Verdict {
  steps: FileChange[];
  why?: string;
}

/** What happened to a file between two edits that are known to be someone else's. */
interface Gap extends FileChange, Span {
  /** The states that other people's edits left after this gap. */
  statesToCome: (FileState | undefined)[];
}

/** A change with no checkpoint and no known edit inside it. It is judged as a whole. */
type Piece = FileChange & Omit<Sighting, "state" | "readAt">;

/** The others' edits that lie between the two sides of the change. */
function editsWithin({ before, after }: FileChange, others: OtherEdit[], readAt: number) {
  // An edit gets its time when it is over, so `before` may already contain it.
  const known = others.findLastIndex((edit) => !edit.why && isSameState(edit.after, before));
  const edits = others.filter((edit, index) => {
    const previous = others[index - 1];
    // One save can be reported twice, as when it is a revert.
    const isRepeat =
      previous &&
      !edit.why &&
      isSameState(edit.before, previous.before) &&
      isSameState(edit.after, previous.after);
    return index > known && !isRepeat;
  });
  const unseen = edits.findLastIndex(
    (edit) => edit.at >= readAt && isSameState(edit.before, after),
  );
  const isLastSeen = isSameState(edits.at(-1)?.after, after);
  return unseen < 0 || isLastSeen ? edits : edits.slice(0, unseen);
}

function gapsAround(edits: OtherEdit[], { path, before, after }: FileChange, turn: TurnEvidence) {
  const gaps: Gap[] = [];
  for (let index = 0; index <= edits.length; index++) {
    const previous = edits[index - 1];
    const next = edits[index];
    const gap = {
      path,
      before: previous ? previous.after : before,
      after: next ? next.before : after,
      from: previous ? previous.at : turn.startedAt,
      until: next ? (next.began ?? next.at) : Infinity,
    };
    if (isSameState(gap.before, gap.after) && next) continue;
    gaps.push({ ...gap, statesToCome: edits.slice(index).map((edit) => edit.after) });
  }
  return gaps;
}

function piecesOf(gap: Gap, sightings: Sighting[]): Piece[] {
  const { path } = gap;
  const pieces: Piece[] = [];
  let before = gap.before;
  let since = gap.from;
  for (const { state, readAt, ...sighting } of sightings) {
    const writtenBy = sighting.lastWrite.until;
    if (writtenBy < gap.from || sighting.since > gap.until) continue;
    // A checkpoint that was under way during an edit can have the text from before that edit, with
    // the edit's time. The change from that text to the next would then include the edit.
    const mayBeStale = readAt < gap.from && !isSameState(state, gap.after);
    if (mayBeStale) continue;
    since = Math.max(since, sighting.since);
    // An edit gets its time when the host hears of it, so a checkpoint may have seen its result earlier.
    const isOfLaterEdit =
      !isSameState(state, gap.after) && gap.statesToCome.some((each) => isSameState(each, state));
    if (writtenBy >= gap.until || isOfLaterEdit) break;
    if (!isSameState(before, state))
      pieces.push({ ...sighting, path, before, after: state, since });
    before = state;
  }
  if (isSameState(before, gap.after)) return pieces;
  const lastWrite = { from: since, until: gap.until };
  return [...pieces, { path, before, after: gap.after, since, lastWrite, isMovedIn: false }];
}

/** The file as it was just before these patches, if they all still fit. */
async function withoutPatches(store: CheckpointStore, piece: Piece, patches: PatchRun[]) {
  const changes = patches.flatMap((patch) => patch.changes);
  const isEditInPlace = changes.every(({ kind }) => kind.type === "update" && !kind.move_path);
  if (!piece.before || !piece.after || !isEditInPlace) return undefined;
  const read = await contentOf(store, piece.after);
  let content = read.ok ? read.value : undefined;
  for (const change of changes.toReversed()) {
    const patch = parseDiff(diffOf(change));
    content = patch && content !== undefined ? reverted(content, patch) : undefined;
  }
  if (content === undefined) return undefined;
  if (blobOf(bufferOf(content)) === piece.before.blob) return piece.before;
  const stored = await stateOf(store, content, piece.after.mode);
  return stored.ok ? stored.value : undefined;
}

/** Why an unproven piece may still be Codex's. Gives nothing if the piece is surely not Codex's. */
function doubtAbout({ since, lastWrite }: Piece, turn: TurnEvidence): string | undefined {
  const during = turn.runs.filter((run) => overlaps(run, { from: since, until: lastWrite.until }));
  const isAfterTurn = lastWrite.from > turn.endedAt;
  if (during.some(({ kind }) => kind === "command"))
    return isAfterTurn ? CHANGED_AFTER : CHANGED_TOO;
  if (during.some(({ kind }) => kind !== "unannounced")) return IN_BACKGROUND;
  if (during.length > 0 && !isAfterTurn) return UNANNOUNCED;
  // A command can leave a process behind that Codex knows nothing of.
  const isNearCommand = turn.runs.some(({ from }) => from < lastWrite.until + NEAR_COMMAND_MS);
  return isNearCommand && !isAfterTurn ? WHILE_IDLE : undefined;
}

async function judge(piece: Piece, allPatches: PatchRun[], turn: TurnEvidence): Promise<Verdict> {
  const { path, before, after, lastWrite } = piece;
  const whole = { steps: [{ path, before, after }] };
  const span = { from: piece.since, until: lastWrite.until };
  const commands = turn.runs.filter((run) => run.kind === "command" && overlaps(run, span));
  if (commands.some((command) => overlaps(command, lastWrite))) {
    return piece.isMovedIn ? { steps: [], why: MOVED_IN } : whole;
  }
  const patches = allPatches.filter((patch) => overlaps(patch, span));
  if (patches.length === 0) return { steps: [], why: doubtAbout(piece, turn) };

  const isPatchedLast = patches.some((patch) => overlaps(patch, lastWrite));
  if (isPatchedLast && commands.length > 0) return whole;
  const unpatched = await withoutPatches(turn.store, piece, patches);
  if (!unpatched) return isPatchedLast ? whole : { steps: [], why: CHANGED_TOO };
  if (isSameState(unpatched, before)) return whole;
  return { steps: [{ path, before: unpatched, after }], why: doubtAbout(piece, turn) };
}

/** Codex's part of what happened to one file. It has several steps where other edits lie between. */
export async function codexPartOf(file: FileEvidence, turn: TurnEvidence): Promise<Verdict> {
  const edits = editsWithin(file.change, file.others, turn.readAt);
  const unknown = edits.find((edit) => edit.why);
  if (unknown) return { steps: [], why: unknown.why };
  const steps: FileChange[] = [];
  let why: string | undefined;
  for (const gap of gapsAround(edits, file.change, turn)) {
    for (const piece of piecesOf(gap, file.sightings)) {
      const verdict = await judge(piece, file.patches, turn);
      why ??= verdict.why;
      for (const step of verdict.steps) {
        const last = steps.at(-1);
        if (last && isSameState(last.after, step.before)) last.after = step.after;
        else steps.push(step);
      }
    }
  }
  return { steps: steps.filter(({ before, after }) => !isSameState(before, after)), why };
}
