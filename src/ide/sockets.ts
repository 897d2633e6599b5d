// The sockets on which Codex looks for an editor, and those that each host makes beside them.
import { lstatSync, mkdirSync, readdirSync, type Stats } from "node:fs";
import { connect, type Socket } from "node:net";
import { dirname, join } from "node:path";
import { codexHome } from "../config/program";
import type { Config } from "../config/schema";

const MAX_PATH_BYTES = 103;
/**
 * The name of a host's own socket. It is no longer than `ipc.sock`, so its path fits the limit
 * whenever that one does.
 */
const NEOVIM_SOCKET = /^nv[\da-z]{6}$/;

export const newSocketName = (): string =>
  `nv${Math.floor(Math.random() * 36 ** 6)
    .toString(36)
    .padStart(6, "0")}`;

/**
 * The sockets on which Codex looks for an editor, in its order, without those whose path is too
 * long.
 */
export function codexSockets(launch: Config["launch"]): string[] {
  const temporary = launch.env.TMPDIR || process.env.TMPDIR || "/tmp";
  return [
    join(codexHome(launch), "ipc", "ipc.sock"),
    join(temporary, "codex-ipc", `ipc-${process.getuid?.()}.sock`),
  ].filter((path) => Buffer.byteLength(path) <= MAX_PATH_BYTES);
}

export const statOf = (path: string): Stats | undefined =>
  lstatSync(path, { throwIfNoEntry: false });

/** Compares the time too, since a later socket may get the same inode. */
export const isSameFile = (a?: Stats, b?: Stats): boolean =>
  a !== undefined && a.ino === b?.ino && a.mtimeMs === b.mtimeMs;

/**
 * Whether the folder is the user's own and writable by nobody else. Codex ignores a socket in any
 * other folder.
 */
export function isPrivateFolder(folder: string): boolean {
  const stat = statOf(folder);
  return !!stat?.isDirectory() && stat.uid === process.getuid?.() && (stat.mode & 0o022) === 0;
}

export function makeFolderFor(socket: string): void {
  const folder = dirname(socket);
  if (!statOf(folder)) mkdirSync(folder, { recursive: true, mode: 0o700 });
  if (!isPrivateFolder(folder)) {
    throw new Error(`${folder} must be your own folder, and writable only by you (chmod 700)`);
  }
}

export const neovimSocketsBeside = (socket: string): string[] =>
  readdirSync(dirname(socket))
    .filter((name) => NEOVIM_SOCKET.test(name))
    .map((name) => join(dirname(socket), name));

export const isNeovims = (socket: string): boolean =>
  neovimSocketsBeside(socket).some((each) => isSameFile(statOf(each), statOf(socket)));

/** A connection, or the error's code. Only `ECONNREFUSED` says that nobody listens. */
export const reach = (path: string) =>
  new Promise<Socket | string>((resolve) => {
    const socket = connect(path, () => resolve(socket));
    socket.on("error", ({ code }: NodeJS.ErrnoException) => resolve(code ?? "EIO"));
  });
