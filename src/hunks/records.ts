// An entry holds the hunks of one file that the user has not yet kept or reverted. Each entry is
// saved as a record of its own, so that two Neovims in a workspace do not overwrite each other's.
import * as fs from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { hashOf } from "../base/paths";
import { hunkSchema } from "./contract";

const state = z.object({ blob: z.string(), mode: z.int() });

const entrySchema = z.object({
  path: z.string(),
  /** A new value for each new `latest`. */
  version: z.string(),
  /**
   * `original` is the file without Codex's work, and `latest` is the file as Codex left it. The
   * hunks' rows are rows of `latest`.
   */
  original: state.optional(),
  latest: state.optional(),
  /** The name that `original` had, while the rename is yet to be kept or reverted. */
  oldPath: z.string().optional(),
  /** The folders above the file that Codex made. */
  madeFolders: z.array(z.string()).optional(),
  hunks: z.array(hunkSchema),
  /**
   * The file is deleted, binary, or changed only in name, mode or form. It then has one hunk, with no
   * lines.
   */
  isWhole: z.boolean(),
  isLatin1: z.boolean(),
  /** The user has kept one of the hunks, and with it the file's new name, mode and form. */
  isPartlyKept: z.boolean().optional(),
  /** The commit that HEAD was at when the entry was last checked for committed hunks. */
  head: z.string().optional(),
  /** Since when the file has had none of the hunks. By `Date.now()`. */
  awaySince: z.number().optional(),
});
export type Entry = z.infer<typeof entrySchema>;

/**
 * Passages that the file lacks, and would have if its hunks came back. `stored.lua` looks for them
 * in an opened file, to tell whether starting a host is worthwhile.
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
    /** Reads the records one by one, as they are asked for. A damaged record is removed. */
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
