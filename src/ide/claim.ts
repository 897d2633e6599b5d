// Takes over the socket on which Codex looks for an editor, if nobody listens on it.
import { linkSync, mkdirSync, rmSync, type Stats } from "node:fs";
import { dirname, join } from "node:path";
import { isSameFile, statOf } from "./sockets";

/** The lock is held for three system calls, so one this old was left by a killed host. */
const STALE_LOCK_MS = 5000;

/** Runs `make`, which creates a file. Returns false if that file already exists. */
function makes(make: () => unknown): boolean {
  try {
    make();
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") return false;
    throw error;
  }
}

/**
 * Makes `shared` a hard link to `own`, which already listens, and returns whether that worked.
 * `dead` is an abandoned socket that was found at `shared`. It is removed under a lock, and linking
 * never replaces a file, so no host removes the socket that another has just put there.
 */
export function claim(shared: string, own: string, dead: Stats | undefined): boolean {
  const link = () => makes(() => linkSync(own, shared));
  if (!dead) return link();
  const lock = join(dirname(shared), "nvim.lock");
  const unlock = () => rmSync(lock, { recursive: true, force: true });
  if (!makes(() => mkdirSync(lock))) {
    const held = statOf(lock);
    if (held && Math.abs(Date.now() - held.mtimeMs) > STALE_LOCK_MS) unlock();
    return false;
  }
  try {
    if (isSameFile(dead, statOf(shared))) rmSync(shared, { force: true });
    return link();
  } finally {
    unlock();
  }
}
