// The unjudged work in each file, and its copy on disk. One record for each file, so that two
// Neovims in a project do not overwrite each other's.
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import { hashOf } from "../base/paths";
import { hunkSchema } from "./contract";

const state = z.object({ blob: z.string(), mode: z.int() });

const entrySchema = z.object({
  path: z.string(),
  /** Changes with `latest`. */
  version: z.string(),
  /** The file without Codex's work, and as Codex left it. The hunks' rows are those of `latest`. */
  original: state.optional(),
  latest: state.optional(),
  hunks: z.array(hunkSchema),
  /** Deleted, binary, or changed in nothing but mode or form: one hunk, with no lines. */
  isWhole: z.boolean(),
  isLatin1: z.boolean(),
  /** With a hunk, the user has accepted the file's new mode and form. */
  isPartlyKept: z.boolean().optional(),
  /** The user's commit when this was last compared with it. */
  head: z.string().optional(),
});
export type Entry = z.infer<typeof entrySchema>;

const FOLDER = "hunks-v1";

export function openRecords(dataFolder: string) {
  const folder = join(dataFolder, FOLDER);
  const fileOf = (path: string) => join(folder, `${hashOf(path)}.json`);
  return {
    async read(): Promise<Entry[]> {
      const entries: Entry[] = [];
      for (const name of await readdir(folder).catch(() => [])) {
        if (!name.endsWith(".json")) continue;
        try {
          entries.push(entrySchema.parse(JSON.parse(await readFile(join(folder, name), "utf8"))));
        } catch {
          await rm(join(folder, name), { force: true });
        }
      }
      return entries;
    },
    async write(entry: Entry) {
      await mkdir(folder, { recursive: true, mode: 0o700 });
      const draft = `${fileOf(entry.path)}.${process.pid}`;
      await writeFile(draft, JSON.stringify(entry), { mode: 0o600 });
      await rename(draft, fileOf(entry.path));
    },
    remove: (path: string) => rm(fileOf(path), { force: true }),
  };
}
