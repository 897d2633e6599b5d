// A git repository of our own, in which a folder's files become trees that git can compare and merge.
// It holds the bytes as they are on disk, and nothing of it goes into the user's repository.
import { existsSync } from "node:fs";
import { link, mkdir, mkdtemp, rename, rm, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { git, inputOf, HOLD_MEMORY, listOf, type GitCall } from "../checkpoints/git";
import { withLock } from "./lock";

/** These outrank the user's global config, which still gives the ignore rules and the merge style. */
const SETTINGS = [
  "core.hooksPath=/dev/null",
  "core.compression=1",
  "core.fileMode=true",
  "core.symlinks=true",
  "core.splitIndex=false",
  "core.sparseCheckout=false",
  "core.untrackedCache=true",
  "core.safecrlf=false",
  "checkout.workers=0",
  "gc.auto=0",
  "user.name=codex.nvim",
  "user.email=codex.nvim@invalid",
].flatMap((setting) => ["-c", setting]);

/** Outranks every .gitattributes of the user's, so that no filter runs and no byte changes. */
const ATTRIBUTES = "* -text -eol -crlf -filter -ident -working-tree-encoding\n";

export const FOLDER = "040000";
export const NESTED_REPOSITORY = "160000";

/** `mode` is git's, in octal digits. */
export interface Entry {
  mode: string;
  blob: string;
}

/** `name` is relative to the top folder, with one character for each byte. */
export interface TreeChange {
  name: string;
  before?: Entry;
  after?: Entry;
}

/** A folder, and the name of the index that remembers which of its files are unchanged. */
export interface Source {
  folder: string;
  index: string;
  /** What the index starts from if it is missing. */
  lastTree?: string;
  /** The repository's own setting, if it has one. */
  excludesFile?: string;
}

export interface Snapshot {
  tree: string;
  /** Git's first complaint, if it had to pass over a file. */
  skipped?: string;
}

type Run = (args: string[], call?: Partial<GitCall>) => ReturnType<typeof git>;

const lineOf = ({ output }: { output: Buffer }) => output.toString().trim();

function changesIn(fields: string[]): TreeChange[] {
  const changes: TreeChange[] = [];
  const entryOf = (mode = "", blob = "") => (Number(mode) === 0 ? undefined : { mode, blob });
  for (let at = 0; at + 1 < fields.length; at += 2) {
    const [oldMode, newMode, oldBlob, newBlob] = (fields[at] ?? "").slice(1).split(" ");
    const name = fields[at + 1] ?? "";
    changes.push({ name, before: entryOf(oldMode, oldBlob), after: entryOf(newMode, newBlob) });
  }
  return changes;
}

export function createTrees(home: string) {
  const gitDir = join(home, "git");

  const run: Run = (args, call = {}) =>
    git([...SETTINGS, ...args], {
      cwd: home,
      ...call,
      env: { GIT_DIR: gitDir, ...HOLD_MEMORY, ...call.env },
    });

  async function inTemporaryFolder<Value>(work: (folder: string) => Promise<Value>) {
    const folder = await mkdtemp(join(home, "tmp", `${process.pid}-`));
    try {
      return await work(folder);
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }

  /** Git works on a copy of the index, so that a kill leaves no lock of git's behind. */
  function withIndex<Value>(source: Source, work: (run: Run, isNew: boolean) => Promise<Value>) {
    const saved = join(home, "indexes", source.index);
    return inTemporaryFolder(async (temporary) => {
      const index = join(temporary, "index");
      const env = { GIT_INDEX_FILE: index, GIT_WORK_TREE: source.folder };
      const excludes = source.excludesFile
        ? ["-c", `core.excludesFile=${source.excludesFile}`]
        : [];
      const inFolder: Run = (args, call) =>
        run([...excludes, ...args], { cwd: source.folder, ...call, env: { ...env, ...call?.env } });
      const isNew = !existsSync(saved);
      if (!isNew) await link(saved, index);
      else if (source.lastTree) await inFolder(["read-tree", source.lastTree]);
      const value = await work(inFolder, isNew);
      if (existsSync(index)) await rename(index, saved);
      return value;
    });
  }

  const commitOf = async (tree: string, label: string, parents: string[] = []) =>
    lineOf(await run(["commit-tree", "-m", label, ...parents.flatMap((id) => ["-p", id]), tree]));

  return {
    inTemporaryFolder,

    /** `commonDir` is the user's `.git`, whose own ignore rules count here too. */
    async prepare(commonDir: string): Promise<void> {
      const attributes = join(gitDir, "info", "attributes");
      if (existsSync(attributes)) return;
      await withLock(join(home, "locks", "git"), async () => {
        if (existsSync(attributes)) return;
        await rm(gitDir, { recursive: true, force: true });
        await run(["init", "--quiet", "--bare", "--template=", "--object-format=sha1"]);
        await mkdir(join(gitDir, "info"));
        await symlink(join(commonDir, "info", "exclude"), join(gitDir, "info", "exclude"));
        await writeFile(`${attributes}.new`, ATTRIBUTES);
        await rename(`${attributes}.new`, attributes);
      });
    },

    /**
     * The files that are not ignored, and those that were in the last snapshot. With `forced`, the
     * ignored ones are exactly those.
     */
    snapshot: (source: Source, { forced }: { forced?: string[] } = {}): Promise<Snapshot> =>
      withIndex(source, async (inFolder, isNew) => {
        if (forced && !isNew) {
          const wanted = new Set(forced);
          const ignored = listOf(await inFolder(["ls-files", "-z", "-ci", "--exclude-standard"]));
          const input = inputOf(ignored.filter((name) => !wanted.has(name)));
          if (input) await inFolder(["update-index", "--force-remove", "-z", "--stdin"], { input });
        }
        if (forced?.length) {
          const args = ["update-index", "--add", "--replace", "-z", "--stdin"];
          await inFolder(args, { input: inputOf(forced) });
        }
        // A first snapshot goes into one pack, and not into a file for each object.
        const packing = isNew ? ["-c", "core.bigFileThreshold=1"] : [];
        const added = await inFolder([...packing, "add", "-A", "--ignore-errors"], { allow: [1] });
        const skipped = added.code === 0 ? undefined : /^error: (.*)/m.exec(added.errors)?.[1];
        return { tree: lineOf(await inFolder(["write-tree"])), skipped };
      }),

    /** `tree` with the files `names` as they are in `folder`, or removed if they are not there. */
    withFiles: (tree: string, folder: string, names: string[]) =>
      inTemporaryFolder(async (temporary) => {
        const env = { GIT_INDEX_FILE: join(temporary, "index"), GIT_WORK_TREE: folder };
        await run(["read-tree", tree], { env });
        await run(["update-index", "--force-remove", "-z", "--stdin"], {
          cwd: folder,
          env,
          input: inputOf(names),
        });
        await run(["add", "--force", "--ignore-removal", "."], { cwd: folder, env });
        return lineOf(await run(["write-tree"], { env }));
      }),

    /** Writes the tree into a folder that has no files yet. */
    async checkOut(source: Source, tree: string): Promise<void> {
      await rm(join(home, "indexes", source.index), { force: true });
      await withIndex({ ...source, lastTree: undefined }, (inFolder) =>
        inFolder(["read-tree", "--reset", "-u", tree]),
      );
    },

    forgetIndex: (name: string) => rm(join(home, "indexes", name), { force: true }),

    /** Folders are among them. */
    async changes(before: string, after: string): Promise<TreeChange[]> {
      if (before === after) return [];
      return changesIn(
        listOf(await run(["diff-tree", "-r", "-t", "-z", "--no-renames", before, after])),
      );
    },

    /** By the new name: the old one. */
    async renames(before: string, after: string): Promise<Map<string, string>> {
      const args = ["diff-tree", "-r", "-z", "-M", "--name-status", "--diff-filter=R"];
      const fields = listOf(await run([...args, before, after]));
      const renames = new Map<string, string>();
      for (let at = 0; at < fields.length; at += 3)
        renames.set(fields[at + 2] ?? "", fields[at + 1] ?? "");
      return renames;
    },

    async counts(before: string, after: string) {
      const line = lineOf(await run(["diff-tree", "-r", "-M", "--shortstat", before, after]));
      const count = (word: string) => Number(new RegExp(`(\\d+) ${word}`).exec(line)?.[1] ?? 0);
      return { files: count("file"), added: count("insertion"), removed: count("deletion") };
    },

    async read(blobs: string[]): Promise<Buffer[]> {
      if (blobs.length === 0) return [];
      const { output } = await run(["cat-file", "--batch"], { input: inputOf(blobs, "\n") });
      let at = 0;
      return blobs.map((blob) => {
        const start = output.indexOf("\n", at) + 1;
        const size = Number(output.toString("latin1", at, start).split(" ")[2]);
        if (Number.isNaN(size)) throw new Error(`the object ${blob} is missing from ${gitDir}`);
        at = start + size + 1;
        return output.subarray(start, start + size);
      });
    },

    /** The tree has markers in the files that conflict. `checkout` gives the merge attributes. */
    async merge(checkout: string, sides: { base: string; yours: string; task: string }) {
      if (sides.yours === sides.base) return { tree: sides.task, conflicts: [] };
      const base = await commitOf(sides.base, "base");
      const [yours, task] = await Promise.all([
        commitOf(sides.yours, "yours", [base]),
        commitOf(sides.task, "task", [base]),
      ]);
      // The markers show the names of the two sides, so those are refs, in a git folder of their own.
      return inTemporaryFolder(async (refs) => {
        const files = { commondir: gitDir, HEAD: base, YOURS: yours, TASK: task };
        for (const [name, line] of Object.entries(files))
          await writeFile(join(refs, name), `${line}\n`);
        const args = ["merge-tree", "--write-tree", "--name-only", "--no-messages", "-z"];
        const merged = await run([...args, "YOURS", "TASK"], {
          cwd: checkout,
          env: { GIT_DIR: refs, GIT_WORK_TREE: checkout },
          allow: [1],
        });
        const [tree = "", ...names] = listOf(merged);
        // Git moves a file aside if the other side has a folder of that name.
        const conflicts = [...new Set(names.map((name) => name.replace(/~(YOURS|TASK)$/, "")))];
        return { tree, conflicts: merged.code === 1 && names.length === 0 ? ["."] : conflicts };
      });
    },

    /** Git's merge of three texts that are no files. */
    mergeTexts: (sides: { base: string; yours: string; task: string }) =>
      inTemporaryFolder(async (cwd) => {
        const files = { YOURS: sides.yours, BASE: sides.base, TASK: sides.task };
        for (const [name, text] of Object.entries(files)) await writeFile(join(cwd, name), text);
        // The exit code counts the conflicts, up to 127.
        const allow = Array.from({ length: 128 }, (_, code) => code);
        const merged = await run(["merge-file", "--stdout", ...Object.keys(files)], { cwd, allow });
        return { text: merged.output.toString(), hasConflicts: merged.code > 0 };
      }),

    /** Frees what none of `trees` needs. Newer objects stay, since a merge may be using them. */
    async collect(trees: string[]): Promise<void> {
      await rm(join(gitDir, "refs", "needed"), { recursive: true, force: true });
      await rm(join(gitDir, "packed-refs"), { force: true });
      const updates = [...new Set(trees)].map((tree) => `update refs/needed/${tree} ${tree}`);
      await run(["update-ref", "--stdin"], { input: inputOf(updates, "\n") });
      await run(["gc", "--quiet", "--prune=1.day.ago"]);
    },
  };
}

export type Trees = ReturnType<typeof createTrees>;
