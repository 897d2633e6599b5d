import { execFileSync } from "node:child_process";
import {
  chmodSync,
  mkdirSync,
  rmdirSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { fail, messageOf, OK, type Outcome } from "../base/outcome";
import { bufferOf, readBytes, type Bytes } from "../diff/bytes";

/** A file as it should be. With no content it should not exist. */
export interface Write {
  path: string;
  content: Bytes | undefined;
  mode?: number;
  /** It was a symbolic link, and its content is the target's. */
  linkTo?: string;
}

/** In place, so that links, owner and mode stay as they are. */
function put({ path, content, mode, linkTo }: Write): void {
  if (content === undefined) return rmSync(path, { force: true });
  mkdirSync(dirname(path), { recursive: true });
  if (linkTo !== undefined) return symlinkSync(linkTo, path);
  writeFileSync(path, bufferOf(content), { mode });
  if (mode !== undefined) chmodSync(path, mode);
}

/** If one write fails, those before it are taken back. */
export function writeAll(writes: Write[]): Outcome {
  const done: Write[] = [];
  try {
    for (const write of writes) {
      const { path } = write;
      const mode = statSync(path, { throwIfNoEntry: false })?.mode;
      done.push({ path, content: readBytes(path), mode });
      put(write);
    }
    return OK;
  } catch (error) {
    for (const old of done.reverse()) if (readBytes(old.path) !== old.content) put(old);
    return fail(`Nothing was changed, because a file cannot be written: ${messageOf(error)}.`);
  }
}

/** Removes the folders above `path` that are empty, and were made at `since` (ms) or later. */
export function removeNewFolders(path: string, since: number): void {
  try {
    for (
      let folder = dirname(path);
      statSync(folder).birthtimeMs >= since;
      folder = dirname(folder)
    ) {
      rmdirSync(folder);
    }
  } catch {
    // It holds something else, or went with an earlier file.
  }
}

/** For a file that was gone before its mode could be noted. */
export function modeInGit(root: string, path: string): number | undefined {
  try {
    const args = ["--literal-pathspecs", "ls-files", "--stage", "--", path];
    const entry = execFileSync("git", args, { cwd: root, encoding: "utf8", stdio: "pipe" });
    return entry.startsWith("100755") ? 0o755 : undefined;
  } catch {
    return undefined;
  }
}
