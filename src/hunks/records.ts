// The unjudged work in each file, and its copy on disk. One record for each file, so that two
// Neovims in a project do not overwrite each other's.
import * as fs from "node:fs";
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
  /** Since when the file has had none of the hunks. By `Date.now()`. */
  awaySince: z.number().optional(),
});
export type Entry = z.infer<typeof entrySchema>;

/**
 * Passages that the file lacks, and would have if its hunks came back. By these `stored.lua` tells
 * without a host whether one is worth starting.
 */
const signs = z.array(z.string()).optional();

const currentSchema = entrySchema.extend({ signs });
const shelfSchema = z.object({ path: z.string(), entries: z.array(entrySchema), signs });

function openFolder<Stored extends { path: string }>(folder: string, schema: z.ZodType<Stored>) {
  const fileOf = (path: string) => join(folder, `${hashOf(path)}.json`);
  function remove(file: string) {
    if (fs.existsSync(file)) fs.unlinkSync(file);
  }
  return {
    /** Each is read only when it is asked for. A damaged one is removed. */
    *read(): Generator<Stored> {
      const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
      for (const name of names.filter((each) => each.endsWith(".json"))) {
        try {
          yield schema.parse(JSON.parse(fs.readFileSync(join(folder, name), "utf8")));
        } catch {
          remove(join(folder, name));
        }
      }
    },
    write(record: Stored) {
      fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
      const draft = `${fileOf(record.path)}.${process.pid}`;
      fs.writeFileSync(draft, JSON.stringify(record), { mode: 0o600 });
      fs.renameSync(draft, fileOf(record.path));
    },
    remove: (path: string) => remove(fileOf(path)),
  };
}

/** `lua/codex/hunks/stored.lua` reads these folders too. */
export const openRecords = (dataFolder: string) =>
  openFolder(join(dataFolder, "hunks-v1"), currentSchema);

export const openShelfRecords = (dataFolder: string) =>
  openFolder(join(dataFolder, "hunks-away-v1"), shelfSchema);
