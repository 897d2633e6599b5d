// Codex's own settings, as a terminal started with `launch` sees them.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { parse } from "smol-toml";
import { codexHome, valuesOf } from "./program";
import { succeed, type Result } from "../base/outcome";
import type { Config } from "./schema";
import { readToml, type Table } from "./toml";

/** The value at a path of keys, from the strongest layer that has one. */
export type CodexConfig = (...path: string[]) => unknown;

const SYSTEM_FILE = "/etc/codex/config.toml";

const flagValues = (args: string[], ...flags: string[]) =>
  valuesOf(args, ...flags).map(([, value]) => value);

/** `-c a.b=value`, where a value that is not TOML is a string. */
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

/** From the repository's root down to `folder`; outside a repository, `folder` alone. */
function foldersDownTo(folder: string): string[] {
  const folders = [folder];
  for (let at = folder; !existsSync(join(at, ".git")); folders.unshift((at = dirname(at)))) {
    if (dirname(at) === at) return [folder];
  }
  return folders;
}

/** A linked worktree is trusted if its main checkout is. */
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
