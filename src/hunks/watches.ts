import { watch, type FSWatcher } from "node:fs";
import { join } from "node:path";

/** A file is often written in several steps. */
const SETTLE_MS = 60;
/** The system's watches are shared with the user's other tools. */
const MAX_FOLDERS = 200;

/** Gives a function that sets which folders are watched. Nothing runs while they are quiet. */
export function watchFolders(
  isWanted: (path: string) => boolean,
  onChange: (paths: string[]) => void,
) {
  const watchers = new Map<string, FSWatcher>();
  const changed = new Set<string>();
  function report() {
    const paths = [...changed];
    changed.clear();
    onChange(paths);
  }
  function note(path: string) {
    if (!isWanted(path)) return;
    if (changed.size === 0) setTimeout(report, SETTLE_MS);
    changed.add(path);
  }
  function stop(folder: string) {
    watchers.get(folder)?.close();
    watchers.delete(folder);
  }
  return (folders: string[]) => {
    const wanted = new Set([...new Set(folders)].slice(0, MAX_FOLDERS));
    for (const folder of watchers.keys()) if (!wanted.has(folder)) stop(folder);
    for (const folder of wanted) {
      if (watchers.has(folder)) continue;
      try {
        const watcher = watch(folder, (_, name) => note(join(folder, name ?? "")));
        watchers.set(
          folder,
          watcher.on("error", () => stop(folder)),
        );
      } catch {
        // The folder is gone, or never was. Its files are still read before they are changed.
      }
    }
  };
}
