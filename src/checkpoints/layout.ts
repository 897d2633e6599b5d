// The store's folder. Every file in it appears whole, by a rename, so the store needs no lock.
import * as fs from "node:fs/promises";
import { join } from "node:path";
import { newId, Refusal, statOf } from "./disk";

export const FORMAT_VERSION = 1;

/** An empty file in a store that has no copies of the user's saves; see saved-copies.ts. */
export const NO_SAVED_COPIES = "no-saved-copies";

export const storesIn = (stateFolder: string) => join(stateFolder, "codex-checkpoints");

const FOLDERS = [
  "git/objects/pack",
  "git/refs",
  "git/info",
  "checkpoints",
  "indexes",
  "pins",
  "journals",
  "tmp",
  "data",
];

const FILES = {
  "git/HEAD": "ref: refs/heads/none\n",
  "git/config": `[core]
repositoryformatversion = 0
compression = 1
protectNTFS = false
protectHFS = false
[index]
version = 4
skipHash = true
`,
  // Outranks every .gitattributes of the user's.
  "git/info/attributes": "* -text -eol -crlf -filter -ident -working-tree-encoding\n",
  pruned: "",
};

export async function writeWhole(home: string, file: string, content: string | Buffer) {
  const temporary = join(home, "tmp", newId());
  try {
    await fs.writeFile(temporary, content, { mode: 0o600 });
    await fs.rename(temporary, join(home, file));
  } catch (error) {
    await fs.rm(temporary, { force: true });
    throw error;
  }
}

/** Nothing if the file is missing or damaged. */
export async function readJson<T>(path: string): Promise<T | undefined> {
  try {
    return JSON.parse(await fs.readFile(path, "utf8")) as T;
  } catch {
    return undefined;
  }
}

export const versionOf = async (home: string) =>
  (await readJson<{ version?: number }>(join(home, "store.json")))?.version;

/** Makes whatever is missing, and marks the store as in use. */
export async function prepare(home: string, folder: string) {
  const version = await versionOf(home);
  if (version !== undefined && version !== FORMAT_VERSION) {
    throw new Refusal(
      `The checkpoints in ${home} have format ${version}. Update codex.nvim, or delete that folder.`,
    );
  }
  for (const name of FOLDERS)
    if (!statOf(join(home, name)))
      await fs.mkdir(join(home, name), { recursive: true, mode: 0o700 });
  for (const [name, content] of Object.entries(FILES))
    if (statOf(join(home, name))?.size !== content.length) await writeWhole(home, name, content);
  if (version) return fs.utimes(join(home, "store.json"), new Date(), new Date());
  await writeWhole(home, NO_SAVED_COPIES, "");
  await writeWhole(home, "store.json", JSON.stringify({ version: FORMAT_VERSION, folder }));
}
