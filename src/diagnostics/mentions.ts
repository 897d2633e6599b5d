// The files that still use a name that is gone. No server can list the references to such a name.
import { execFile } from "node:child_process";
import { join } from "node:path";

const MAX_FILES = 100;
const SEARCH_MS = 3000;
const MAX_OUTPUT_BYTES = 4_000_000;

/** Searches the text files that are not ignored, also outside a repository. */
const GREP = ["grep", "--no-index", "--exclude-standard", "-I", "--word-regexp", "--fixed-strings"];
/** Each match as its path, a zero byte and the name, whatever the user's config says. */
const FORMAT = ["--only-matching", "--null", "--no-color", "--no-line-number", "--no-column"];

/** If the search fails or is cut short, gives what it has found so far. */
function search(folder: string, names: string[]): Promise<string> {
  const args = [...GREP, ...FORMAT, ...names.flatMap((name) => ["-e", name])];
  const options = { cwd: folder, timeout: SEARCH_MS, maxBuffer: MAX_OUTPUT_BYTES };
  return new Promise((done) => execFile("git", args, options, (_, output) => done(output)));
}

/** The files of the rarest name come first, since a common one is more likely a word of a comment. */
export async function filesMentioning(folder: string, names: string[]): Promise<string[]> {
  if (names.length === 0) return [];
  const filesByName = new Map<string, Set<string>>();
  const output = await search(folder, names);
  for (const [, path = "", name = ""] of output.matchAll(/([^\0]+)\0(.*)\n/gy)) {
    filesByName.set(name, (filesByName.get(name) ?? new Set<string>()).add(path));
  }
  const rarestFirst = [...filesByName.values()].sort((a, b) => a.size - b.size);
  const paths = new Set(rarestFirst.flatMap((files) => [...files]));
  return [...paths].slice(0, MAX_FILES).map((path) => join(folder, path));
}
