// Finds the files that a command put in the workspace, but did not make. Taking such a file away could
// destroy its only copy, since no checkpoint has the place that it came from.
import { basename, join, resolve } from "node:path";
import { parentsOf, statOf } from "../checkpoints/disk";
import type { CheckpointStore, FileChange, FileTimes } from "../checkpoints/types";
import { overlaps, type CommandRun, type Run } from "./runs";

/** Programs that give a new file the times of their source, and leave that source where it is. */
const COPIES = /\b(cp|tar|unzip|rsync|ditto|curl|wget|touch|npm|npx|pnpm|yarn|bunx?)\b/;
const REMOVES = /\b(mv|move|rename|rm|unlink|remove|gunzip|gzip|unxz|bunzip2)\b/;

const WORD = /'[^']*'|"[^"]*"|[;&|\n]|>+|[^\s;&|>'"]+/g;
const SEPARATOR = /^[;&|\n]$/;

/** Enough of the shell's grammar to find literal file names. A name that expands matches no file. */
function simpleCommandsIn(script: string): string[][] {
  const commands: string[][] = [[]];
  for (const [word] of script.matchAll(WORD)) {
    if (SEPARATOR.test(word)) commands.push([]);
    else commands.at(-1)?.push(word.replace(/^(['"])(.*)\1$/s, "$2"));
  }
  return commands;
}

/** What an `mv`, a `cp` or a redirected `cat` reads, and where it writes. */
function transferIn([program, ...words]: string[]) {
  const isRedirected = program === "cat" && words.at(-2)?.startsWith(">");
  if (program !== "mv" && program !== "cp" && !isRedirected) return undefined;
  const sources = words.filter((word) => !/^[-<>]/.test(word) && !/[$`*?]/.test(word));
  const target = sources.pop();
  return target !== undefined && target === words.at(-1) ? { sources, target } : undefined;
}

function isGone(path: string): boolean {
  try {
    return !statOf(path);
  } catch {
    return false;
  }
}

/** What the commands' scripts show of where files came from, for files whose times do not show it. */
export interface Transfers {
  /** Files that were filled from a place which checkpoints pass over, and which is now gone. */
  fromLost: Set<string>;
  /** Files and folders that were copied from a place which is still there. */
  copies: Set<string>;
}

export async function transfersIn(store: CheckpointStore, runs: Run[]): Promise<Transfers> {
  const copies = new Set<string>();
  const targetsBySource = new Map<string, string[]>();
  /** Files that Codex's own patches and commands may have made, such as temporary files. */
  const written = new Set<string>();
  for (const run of runs) {
    if (run.kind === "patch") for (const { path } of run.changes) written.add(path);
    if (run.kind !== "command" || !run.shell) continue;
    const { script, cwd } = run.shell;
    const named = new Set<string>();
    for (const words of simpleCommandsIn(script)) {
      const { sources = [], target = "" } = transferIn(words) ?? {};
      for (const source of sources.map((word) => resolve(cwd, word))) {
        const isOwn = named.has(source) || written.has(source);
        const targets = [resolve(cwd, target), join(resolve(cwd, target), basename(source))];
        if (isGone(source) && !isOwn) targetsBySource.set(source, targets);
        if (isGone(source) || words[0] !== "cp") continue;
        // A folder that was there before may have got other files by other means.
        const [given = "", inside = ""] = targets;
        copies.add(isGone(inside) ? given : inside);
      }
      for (const [index, word] of words.entries()) {
        named.add(resolve(cwd, word));
        if (words[index - 1]?.startsWith(">") || word === target) written.add(resolve(cwd, word));
      }
    }
  }
  const lost = targetsBySource.size > 0 ? await store.notCovered([...targetsBySource.keys()]) : [];
  return { fromLost: new Set(lost.flatMap((source) => targetsBySource.get(source) ?? [])), copies };
}

/** A file's change from one checkpoint to the next. */
export interface TimedChange extends FileChange {
  times?: FileTimes;
}

/** Which of `files`, the changes between two checkpoints, look moved in from a place that neither checkpoint has. */
export function movedInAmong(files: TimedChange[], runs: Run[], transfers: Transfers): Set<string> {
  const runsAt = (time: number) => runs.filter((run) => overlaps(run, { from: time, until: time }));
  const oldContents = new Set(files.map(({ before }) => before?.blob));

  function scriptsAt(time: number): string {
    // A file whose change time is old too was moved with its folder, by any of the commands.
    const suspects = runsAt(time).length > 0 ? runsAt(time) : runs;
    const commands = suspects.filter((run): run is CommandRun => run.kind === "command");
    return commands.map(({ shell }) => shell?.script ?? "move").join("\n");
  }

  function isMovedIn({ path, before, after, times }: TimedChange): boolean {
    if (!after || oldContents.has(after.blob)) return false;
    if (transfers.fromLost.has(path)) return true;
    if ([path, ...parentsOf(path)].some((each) => transfers.copies.has(each))) return false;
    const { changedAt = 0, writtenAt = 0, bornAt } = times ?? { bornAt: 0 };
    const isOldFile = bornAt !== undefined && runsAt(bornAt).length === 0;
    // A file that was renamed inside the project and then edited is old too.
    if (runsAt(writtenAt).length > 0) return isOldFile && !before && !times?.isRenamed;
    const scripts = scriptsAt(changedAt);
    return REMOVES.test(scripts) || (isOldFile && !COPIES.test(scripts));
  }

  return new Set(files.filter(isMovedIn).map(({ path }) => path));
}
