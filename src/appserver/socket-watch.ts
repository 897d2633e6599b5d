import { existsSync, watch, type FSWatcher } from "node:fs";
import { basename, dirname } from "node:path";

/** Calls back whenever `path` is made anew, even if its folders are not there yet. */
export function watchSocket(path: string, onMade: () => void): () => void {
  let watcher: FSWatcher | undefined;
  function arm() {
    watcher?.close();
    let next = path;
    while (!existsSync(dirname(next)) && dirname(next) !== next) next = dirname(next);
    try {
      watcher = watch(dirname(next), (_, name) => {
        if (name !== basename(next) && name !== basename(dirname(next))) return;
        arm();
        if (existsSync(path)) onMade();
      }).on("error", () => watcher?.close());
    } catch {
      // The system has run out of watches. The user's next request looks for the socket anyway.
    }
  }
  arm();
  return () => watcher?.close();
}
