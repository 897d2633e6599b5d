import { watch, type FSWatcher } from "node:fs";
import { dirname, join } from "node:path";
import { statOf } from "./content";

/** A file is often written in several steps, so changes are collected for this long. */
const SETTLE_MS = 60;
/** The system has a limited number of watches, which the user's other tools need too. */
const MAX_FOLDERS = 200;

/** The folder, or while that is missing the nearest one above it, in which it will appear. */
function nearest(folder: string): { path: string; identity: string } {
  const stats = statOf(`${folder}/`);
  if (!stats && dirname(folder) !== folder) return nearest(dirname(folder));
  return { path: folder, identity: `${stats?.ino} ${stats?.birthtimeMs}` };
}

/**
 * Gives a function that sets which folders are watched. Nothing runs while they are quiet. If a
 * folder itself goes or comes back, its own path is reported, since no event names its files.
 */
export function watchFolders(
  isWanted: (path: string) => boolean,
  onChange: (paths: string[]) => void,
) {
  const watches = new Map<string, { identity: string; watcher: FSWatcher }>();
  const changed = new Set<string>();
  function report() {
    const paths = [...changed];
    changed.clear();
    onChange(paths);
  }
  function note(path: string) {
    if (changed.size === 0) setTimeout(report, SETTLE_MS);
    changed.add(path);
  }
  function stop(folder: string) {
    watches.get(folder)?.watcher.close();
    watches.delete(folder);
  }
  function start(folder: string, { path, identity }: ReturnType<typeof nearest>) {
    const watcher = watch(path, (_, name) => {
      const touched = join(path, name ?? "");
      if (path === folder && isWanted(touched)) note(touched);
      else if (path !== folder && `${folder}/`.startsWith(`${touched}/`)) note(folder);
    });
    watcher.on("error", () => stop(folder));
    watches.set(folder, { identity, watcher });
  }
  return (folders: string[]) => {
    const wanted = new Set([...new Set(folders)].slice(0, MAX_FOLDERS));
    for (const folder of watches.keys()) if (!wanted.has(folder)) stop(folder);
    for (const folder of wanted) {
      const found = nearest(folder);
      const known = watches.get(folder);
      if (known?.identity === found.identity) continue;
      if (known) note(folder);
      stop(folder);
      try {
        start(folder, found);
      } catch {
        // The system has no watch to spare. The folder's files are still read before they are changed.
      }
    }
  };
}
