// A lock between the hosts of several Neovims. It is a link whose target is the holder's process id, so
// taking it is one step, and a killed holder is noticed at once.
import { lstat, readlink, rm, symlink } from "node:fs/promises";
import { uptime } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { codeOf } from "../checkpoints/disk";
import { isRunning } from "../host/neovim-process";

const RETRY_MS = 20;
const PATIENCE_MS = 120_000;

/** A process id from before the machine started may be another program's now. */
async function isAbandoned(path: string): Promise<boolean> {
  try {
    const [holder, { mtimeMs }] = await Promise.all([readlink(path), lstat(path)]);
    return !isRunning(Number(holder)) || mtimeMs < Date.now() - uptime() * 1000;
  } catch {
    return false;
  }
}

async function tryLock(path: string): Promise<boolean> {
  try {
    await symlink(String(process.pid), path);
    return true;
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
  if (await isAbandoned(path)) {
    // Of two that find the lock abandoned, the second must not remove what the first has taken since.
    await withLock(`${path}.takeover`, async () => {
      if (await isAbandoned(path)) await rm(path, { force: true });
    });
  }
  return false;
}

export async function withLock<Value>(path: string, work: () => Promise<Value>): Promise<Value> {
  const giveUpAt = Date.now() + PATIENCE_MS;
  while (!(await tryLock(path))) {
    if (Date.now() > giveUpAt) throw new Error(`another Neovim still holds ${path}`);
    await delay(RETRY_MS);
  }
  try {
    return await work();
  } finally {
    await rm(path, { force: true });
  }
}
