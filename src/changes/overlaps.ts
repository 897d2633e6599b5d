// Turns of different threads that run in one workspace at the same time.
import type { Log } from "../editor/log";
import type { Recording } from "./lifecycle";
import { hasCommand, overlaps } from "./runs";

const ADVICE =
  "Two turns are now running in the same folder. :CodexTask would keep their changes apart.";

export function watchOverlaps(log: Log) {
  const neighbours = new WeakMap<Recording, Recording[]>();

  return {
    /** `others` are the turns that are running as this one begins. */
    begin(recording: Recording, others: Recording[], { isAnyOurs }: { isAnyOurs: boolean }): void {
      const here = others.filter(({ turn }) => turn.folder === recording.turn.folder);
      neighbours.set(recording, here);
      for (const other of here) neighbours.get(other)?.push(recording);
      if (here.length > 0 && isAnyOurs) log.notify("info", ADVICE, { once: "overlapping turns" });
    },

    /** A command does not say what it writes, so one thread's can pass for another's. */
    end(recording: Recording): void {
      const span = { from: recording.turn.at, until: Date.now() };
      const theirs = (neighbours.get(recording) ?? []).flatMap(({ runs }) => [...runs.values()]);
      neighbours.delete(recording);
      if (hasCommand(theirs.filter((run) => overlaps(run, span))))
        recording.turn.hasOverlapped = true;
    },
  };
}
