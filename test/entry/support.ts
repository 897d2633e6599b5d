import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { checkout } from "../support/sandbox";

export const FROM_CACHE = { npm_config_prefer_offline: "true" };

export const run = async (cwd: string, program: string, ...args: string[]) =>
  (await promisify(execFile)(program, args, { cwd, env: { ...process.env, ...FROM_CACHE } }))
    .stdout;

/** Unpacks a released commit into a folder. Returns false if this checkout lacks that commit. */
export async function unpackRelease(commit: string, folder: string) {
  const archive = `${folder}.tar`;
  if ((await run(checkout, "git", "archive", "-o", archive, commit).catch(() => null)) === null) {
    return false;
  }
  await run(folder, "tar", "xf", archive);
  return true;
}
