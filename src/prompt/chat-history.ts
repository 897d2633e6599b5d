// The chat's prompts. Each has a file of its own, so that two Neovims need no lock.
import { createHash } from "node:crypto";
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import * as z from "zod";

const FORMAT = 1;
export const MOST_PROMPTS = 500;
const MOST_BYTES = 4 * 2 ** 20;

const recordSchema = z.object({
  format: z.literal(FORMAT),
  at: z.number(),
  text: z.string().min(1),
});

/** `at` is in Unix milliseconds. */
export interface Prompt {
  at: number;
  text: string;
}

const folderOf = (stateFolder: string) => join(stateFolder, "codex-history");

function prune(folder: string): void {
  const files = readdirSync(folder).flatMap((name) => {
    const path = join(folder, name);
    const stat = statSync(path, { throwIfNoEntry: false });
    return stat?.isFile() ? [{ path, size: stat.size, at: stat.mtimeMs }] : [];
  });
  let bytes = 0;
  for (const [index, { path, size }] of files.sort((a, b) => b.at - a.at).entries()) {
    bytes += size;
    if (index >= MOST_PROMPTS || (index > 0 && bytes > MOST_BYTES)) rmSync(path, { force: true });
  }
}

/** Saving a prompt again makes it the newest, and adds no second copy. */
export function saveChatPrompt(stateFolder: string, { at, text }: Prompt): void {
  const folder = folderOf(stateFolder);
  const path = join(folder, `${createHash("sha256").update(text).digest("hex").slice(0, 32)}.json`);
  const partial = `${path}.${process.pid}`;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  writeFileSync(partial, JSON.stringify({ format: FORMAT, at, text }), { mode: 0o600 });
  renameSync(partial, path);
  prune(folder);
}

/** Skips what is damaged, or in the format of a later release. */
export function readChatPrompts(stateFolder: string): Prompt[] {
  const folder = folderOf(stateFolder);
  const attempt = <T>(read: () => T[]): T[] => {
    try {
      return read();
    } catch {
      return [];
    }
  };
  return attempt(() => readdirSync(folder))
    .filter((name) => name.endsWith(".json"))
    .flatMap((name) =>
      attempt(() => [recordSchema.parse(JSON.parse(readFileSync(join(folder, name), "utf8")))]),
    );
}
