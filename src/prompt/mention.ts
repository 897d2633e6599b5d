import { existsSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, resolve } from "node:path";
import { fail, succeed, type Result } from "../base/outcome";
import { projectPath } from "../base/paths";
import { asDirectory, reference } from "./format";
import type { Snapshot } from "../host/contract";

/**
 * Finds the file that the user named. The path is taken literally first: `%`, `~/` and backslashes
 * are special only if no such file exists.
 */
export function findPath(typed: string, { cwd, file }: Snapshot): string | undefined {
  const expanded = typed.replace(/^~(?=\/|$)/, homedir);
  const readings = [typed, expanded, expanded.replace(/\\(.)/g, "$1")];
  const found = readings.map((path) => resolve(cwd, path)).find((path) => existsSync(path));
  if (found !== undefined || file === undefined) return found;
  if (typed === "%:h") return dirname(file);
  return typed === "%" || resolve(cwd, typed) === file ? file : undefined;
}

export function mentionOf(
  kind: "file" | "directory",
  typed: string | undefined,
  context: Snapshot,
): Result<{ target: string; text: string }> {
  const fallback = context.file ?? (kind === "directory" ? context.cwd : undefined);
  const path = typed === undefined ? fallback : findPath(typed, context);
  if (path === undefined) {
    return fail(
      typed === undefined
        ? "This buffer has no file. Save it, or send its text with :%CodexSend."
        : `There is no ${kind} ${typed} in ${context.cwd}. Check the path.`,
    );
  }
  const isDirectory = statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
  const target = kind === "directory" && !isDirectory ? dirname(path) : path;
  const shown = projectPath(context.root, target);
  const text = reference(kind === "directory" || isDirectory ? asDirectory(shown) : shown);
  return succeed({ target, text });
}
