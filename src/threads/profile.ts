// What launch.args, and the profile that `-p` names, mean for one thread.
import { existsSync } from "node:fs";
import type { Plan } from "../appserver/plan";
import { readToml, type Table } from "../config/toml";
import { fail, succeed, type Result } from "../base/outcome";
import type { FolderConfig } from "./folder-trust";
import type { Thread } from "./thread";

export const isTable = (value: unknown): value is Table =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function without(table: Table, higher: unknown): Table {
  if (!isTable(higher)) return table;
  const remaining = Object.entries(table).flatMap(([key, value]): [string, unknown][] => {
    if (!Object.hasOwn(higher, key)) return [[key, value]];
    return isTable(value) ? [[key, without(value, higher[key])]] : [];
  });
  return Object.fromEntries(remaining);
}

export function readProfile({ profile }: Plan): Result<Table | undefined> {
  if (profile === undefined) return succeed(undefined);
  return existsSync(profile)
    ? readToml(profile)
    : fail(`The profile ${profile} does not exist. Make it, or take -p out of launch.args.`);
}

export function providerOf(plan: Plan): string | undefined {
  const profile = readProfile(plan);
  const provider = profile.ok ? profile.value?.model_provider : undefined;
  return typeof provider === "string" ? provider : undefined;
}

/**
 * The profile without the settings that the folder's config or `-c` also sets. Those beat a profile
 * in Codex's terminal, but config that is passed with a thread would beat them.
 */
export const profileUnder = (profile: Table, { layers }: FolderConfig): Table =>
  (layers ?? [])
    .filter(
      ({ name, disabledReason }) => !disabledReason && /^(project|sessionFlags)$/.test(name.type),
    )
    .reduce((rest, { config }) => without(rest, config), profile);

/**
 * A warning if the thread does not run with the `-s` or `-m` in launch.args. The server ignores a
 * resume's settings for a thread that is already loaded and in use.
 */
export function unmetArguments(
  { thread: wanted }: Plan,
  { sandbox, model }: Thread,
): string | undefined {
  const plain = (name?: string) => name?.replaceAll("-", "").toLowerCase();
  const unmet = [
    wanted.sandbox && sandbox && plain(wanted.sandbox) !== plain(sandbox) && `-s ${wanted.sandbox}`,
    wanted.model && model && wanted.model !== model && `-m ${wanted.model}`,
  ].filter(Boolean);
  return unmet.length > 0
    ? `This thread does not run with ${unmet.join(" and ")}. Use :CodexPermissions, :CodexModel or :CodexNew.`
    : undefined;
}
