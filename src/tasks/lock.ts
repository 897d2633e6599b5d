// A lock between the hosts of several Neovims. It is a link whose target is the holder's process id, so
// taking it is one step, and a killed holder is noticed at once.
import { readlink, rm, symlink } from "node:fs/promises";
import { setTimeout as delay } from "node:timers/promises";
import { codeOf } from "../checkpoints/disk";
import { isRunning } from "../host/neovim-process";

const RETRY_MS = 20;
const PATIENCE_MS = 120_000;

async function tryLock(path: string): Promise<boolean> {
  try {
    await symlink(String(process.pid), path);
    return true;
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
  const holder = await readlink(path).catch(() => undefined);
  if (holder !== undefined && !isRunning(Number(holder))) await rm(path, { force: true });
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
