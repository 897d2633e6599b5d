// What git's tree and index do not record: whole permissions, and times finer than a second.
import { isLink } from "./blobs";
import { changeTimeIn, changeTimeOf, inSlices, parentsOf, statOf } from "./disk";
import type { CheckpointRecord } from "./record";
import type { Site, Survey } from "./survey";

const RECENT_MS = 2000;

const kindOf = (mode: number) => (mode & 0o100 ? 1 : 0);

export async function modesOf(survey: Survey, base?: CheckpointRecord) {
  const usualModes = base?.usualModes ?? [0o644, 0o755];
  if (!base) {
    const counts = new Map<number, number>();
    await inSlices(survey.files.values(), ({ mode }) => {
      if (!isLink(mode)) counts.set(mode & 0o7777, (counts.get(mode & 0o7777) ?? 0) + 1);
    });
    for (const [mode] of [...counts].sort((a, b) => a[1] - b[1])) usualModes[kindOf(mode)] = mode;
  }
  const modes = new Map(base?.modes);
  for (const name of [...survey.gone, ...survey.displaced]) modes.delete(name);
  await inSlices(survey.files, ([name, { mode }]) => {
    if (isLink(mode) || (mode & 0o7777) === usualModes[kindOf(mode)]) modes.delete(name);
    else modes.set(name, mode & 0o7777);
  });
  return { usualModes, modes: [...modes] };
}

/**
 * The change times of the surveyed files. They are read again here, after git has read the
 * contents.
 */
export async function timesOf(
  site: Site,
  survey: Survey,
  startedAt: number,
  base?: CheckpointRecord,
) {
  const recent: [string, string][] = [];
  const changeTimes: CheckpointRecord["changeTimes"] = [];
  const folderTimes: CheckpointRecord["changeTimes"] = [];
  const note = (name: string, stat = statOf(site.folder), times = changeTimes) => {
    const time = stat ? changeTimeOf(stat) : Date.now();
    if (time <= startedAt - site.limits.graceMs) return time;
    const writtenAt = Math.floor(stat?.mtimeMs ?? time);
    times.push([name, Math.floor(time), writtenAt, Math.floor(stat?.birthtimeMs ?? 0)]);
    return time;
  };
  const nearest = (name: string) =>
    parentsOf(name)
      .map((parent) => survey.stat(parent))
      .find(Boolean);
  await inSlices(survey.files, ([name, { stamp }]) => {
    const stat = survey.stat(name);
    const time = note(name, stat ?? nearest(name));
    if (stat && time > startedAt - RECENT_MS) recent.push([name, stamp]);
  });
  await inSlices([...survey.gone, ...survey.displaced], (name) => note(name, nearest(name)));
  if (!base)
    await inSlices(["", ...survey.folders], (name) => note(name, survey.stat(name), folderTimes));
  // A recent file that has not changed again stays on the list until it is older than `RECENT_MS`.
  if (base && startedAt - base.endedAt < RECENT_MS) {
    for (const entry of base.recent) {
      const [name, stamp] = entry;
      const isSeen = survey.files.has(name) || survey.gone.has(name) || survey.displaced.has(name);
      if (!isSeen && changeTimeIn(stamp) > startedAt - RECENT_MS) recent.push(entry);
    }
  }
  return { recent, changeTimes, folderTimes };
}
