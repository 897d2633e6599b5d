// Where the hosts listen: one socket for each Neovim, named by its process id.
import { lstatSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { hashOf } from "../base/paths";
import { isRunning } from "../host/neovim-process";

const MOST_BYTES = 103;

/**
 * The folder of the sockets: `home` if that is short enough, else one in /tmp. $TMPDIR is avoided,
 * since the host and the MCP server may see different values.
 */
export const socketFolder = (home: string): string =>
  Buffer.byteLength(socketOf(home, 9_999_999)) <= MOST_BYTES
    ? home
    : `/tmp/codex-nvim-${hashOf(`${process.getuid?.()} ${home}`)}`;

export const socketOf = (folder: string, pid: number): string => join(folder, `${pid}.sock`);

export function isPrivate(folder: string): boolean {
  const stats = lstatSync(folder, { throwIfNoEntry: false });
  return !!stats?.isDirectory() && stats.uid === process.getuid?.() && (stats.mode & 0o077) === 0;
}

/** The sockets of running Neovims. It removes the sockets of those that have exited. */
export function liveSockets(folder: string): string[] {
  if (!isPrivate(folder)) return [];
  return readdirSync(folder).flatMap((name) => {
    if (!/^\d+\.sock$/.test(name)) return [];
    if (isRunning(parseInt(name))) return [join(folder, name)];
    rmSync(join(folder, name), { force: true });
    return [];
  });
}
