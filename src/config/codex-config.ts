// Reads Codex's own settings, as a terminal that is started with `launch` would see them.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { parse } from "smol-toml";
import { codexHome, valuesOf } from "./program";
import { succeed, type Result } from "../base/outcome";
import type { Config } from "./schema";
import { readToml, type Table } from "./toml";

/** Looks up a setting by its path of keys. The last config file or flag that has a value wins. */
export type CodexConfig = (...path: string[]) => unknown;

const SYSTEM_FILE = "/etc/codex/config.toml";

const flagValues = (args: string[], ...flags: string[]) =>
  valuesOf(args, ...flags).map(([, value]) => value);

/** Turns the value of `-c a.b=value` into a table. A value that is not TOML counts as a string. */
function overrideOf(setting: string): Table {
  const [key = "", ...rest] = setting.split("=");
  const text = rest.join("=").trim();
  let value: unknown;
  try {
    value = parse(`value = ${text}`).value;
  } catch {
    value = text.replace(/^["']|["']$/g, "");
  }
  const path = key.trim().split(".");
  return path.reduceRight((inner, name) => ({ [name]: inner }), value) as Table;
}

function layered(layers: Table[]): CodexConfig {
  const child = (table: unknown, key: string) => (table as Table | undefined)?.[key];
  return (...path) =>
    layers.map((layer) => path.reduce(child, layer)).findLast((value) => value !== undefined);
}

/**
 * The folders from the top of the repository down to `folder`. Outside a repository, only `folder`.
 */
function foldersDownTo(folder: string): string[] {
  const folders = [folder];
  let at = folder;
  while (!existsSync(join(at, ".git"))) {
    if (dirname(at) === at) return [folder];
    at = dirname(at);
    folders.unshift(at);
  }
  return folders;
}

/**
 * The main checkout of a linked worktree, else `root` itself. Codex trusts a worktree if it trusts
 * that checkout.
 */
function mainCheckoutOf(root: string): string {
  try {
    const link = /^gitdir: (.+)\/\.git\/worktrees\//.exec(readFileSync(join(root, ".git"), "utf8"));
    return resolve(root, link?.[1] ?? ".");
  } catch {
    return root;
  }
}

function trustedProjectFiles(cwd: string, own: CodexConfig): string[] {
  const folders = foldersDownTo(cwd);
  const [root = cwd] = folders;
  const trustOf = (folder: string) => own("projects", folder, "trust_level");
  return folders
    .filter(
      (each) => (trustOf(each) ?? trustOf(root) ?? trustOf(mainCheckoutOf(root))) === "trusted",
    )
    .map((each) => join(each, ".codex", "config.toml"));
}

function readAll(files: string[]): Result<Table[]> {
  const tables = files.map(readToml);
  return tables.find((each) => !each.ok) ?? succeed(tables.flatMap((t) => (t.ok ? [t.value] : [])));
}

export function readCodexConfig(launch: Config["launch"], root: string): Result<CodexConfig> {
  const { args } = launch;
  const home = codexHome(launch);
  const profile = flagValues(args, "-p", "--profile").slice(-1);
  const names = ["config.toml", ...profile.map((name) => `${name}.config.toml`)];
  const own = readAll([SYSTEM_FILE, ...names.map((name) => join(home, name))]);
  if (!own.ok) return own;
  const overrides = flagValues(args, "-c", "--config").map(overrideOf);
  const cwd = resolve(root, flagValues(args, "-C", "--cd").at(-1) ?? ".");
  const files = trustedProjectFiles(cwd, layered([...own.value, ...overrides]));
  const project = readAll(files.filter((file) => dirname(file) !== home));
  return project.ok ? succeed(layered([...own.value, ...project.value, ...overrides])) : project;
}
