import { readFileSync } from "node:fs";
import { parse } from "smol-toml";
import { fail, messageOf, succeed, type Result } from "../base/outcome";
import { plainText } from "../base/plain-text";

export type Table = Record<string, unknown>;

/** One of Codex's config files. A missing one is empty. */
export function readToml(path: string): Result<Table> {
  try {
    return succeed(parse(plainText(readFileSync(path))));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return succeed({});
    return fail(`Cannot read ${path}: ${messageOf(error).split("\n")[0]}. Correct that file.`);
  }
}
