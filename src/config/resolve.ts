import type * as z from "zod";
import { configSchema, type Config } from "./schema";

type Path = PropertyKey[];

function problemsOf(issue: z.core.$ZodIssue): { path: Path; text: string }[] {
  if (issue.code === "unrecognized_keys") {
    return issue.keys.map((key) => ({ path: [...issue.path, key], text: "unknown option" }));
  }
  return [{ path: issue.path, text: issue.message.replace(/^Invalid (input|option): /, "") }];
}

/**
 * Removes an option. If an item of a list is wrong, the whole list goes, since the other items
 * could mean something else without it.
 */
function remove(options: unknown, [name, ...rest]: Path): void {
  if (typeof options !== "object" || options === null || typeof name !== "string") return;
  const table = options as Record<string, unknown>;
  if (typeof rest[0] === "string") remove(table[name], rest);
  else delete table[name];
}

const luaPath = (path: Path): string =>
  path
    .map((part) => (typeof part === "number" ? `[${part + 1}]` : `.${String(part)}`))
    .join("")
    .slice(1);

/**
 * Checks the options. A wrong one is reported and falls back to its default, and the others still
 * apply.
 */
export function resolveConfig(options: unknown): { config: Config; problems: string[] } {
  const parsed = configSchema.safeParse(options);
  if (parsed.success) return { config: parsed.data, problems: [] };
  const problems = parsed.error.issues.flatMap(problemsOf);
  const repaired = structuredClone(options);
  for (const { path } of problems) remove(repaired, path);
  return {
    config: configSchema.safeParse(repaired).data ?? configSchema.parse({}),
    problems: problems.map(({ path, text }) => `${luaPath(path) || "options"}: ${text}`),
  };
}
