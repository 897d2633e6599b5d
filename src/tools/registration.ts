// The `neovim` entry in Codex's config. Only Codex's own commands write it.
import { existsSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import * as z from "zod";
import type { Plan } from "../appserver/plan";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import { readCodexConfig } from "../config/codex-config";
import { cannotRun, codexHome } from "../config/program";
import type { Config } from "../config/schema";
import { readToml } from "../config/toml";
import { ownEntry } from "./launcher";

type Launch = Config["launch"];

const NAME = "neovim";
const RUN_MS = 30_000;

const table = z.record(z.string(), z.unknown());
const configSchema = z.object({
  mcp_servers: z.object({ [NAME]: table.optional() }).optional(),
  projects: table.optional(),
});

function read(file: string) {
  const config = readToml(file);
  return config.ok ? succeed(configSchema.safeParse(config.value).data) : config;
}

export const configFile = (launch: Launch): string => join(codexHome(launch), "config.toml");

export function readOwnEntry(launch: Launch): Result<ReturnType<typeof ownEntry>> {
  const config = read(configFile(launch));
  return config.ok ? succeed(ownEntry(config.value?.mcp_servers?.[NAME])) : config;
}

/**
 * The config file, if any, in which another MCP server has our name. Codex merges its config files
 * key by key, so our entry would also spoil one in a profile or a project.
 */
export function findRival(launch: Launch, root: string): string | undefined {
  const home = codexHome(launch);
  const own = read(configFile(launch));
  const projects = [root, ...Object.keys((own.ok && own.value?.projects) || {})];
  const profiles = existsSync(home)
    ? readdirSync(home).filter((name) => name.endsWith(".config.toml"))
    : [];
  const file = [
    configFile(launch),
    ...profiles.map((name) => join(home, name)),
    ...projects.map((folder) => join(folder, ".codex", "config.toml")),
  ].find((each) => {
    const config = read(each);
    return config.ok && isRival(config.value?.mcp_servers?.[NAME]);
  });
  if (file) return file;
  const layers = readCodexConfig(launch, root);
  return layers.ok && isRival(table.safeParse(layers.value("mcp_servers", NAME)).data)
    ? "launch.args or a system-wide config"
    : undefined;
}

/**
 * An entry with neither a command nor a URL is no server: it only adjusts the entry in another
 * config file.
 */
const isRival = (entry: Record<string, unknown> = {}) =>
  ("command" in entry || "url" in entry) && !ownEntry(entry);

export function isDisabledFor(launch: Launch, root: string): boolean {
  const layers = readCodexConfig(launch, root);
  return layers.ok && layers.value("mcp_servers", NAME, "enabled") === false;
}

export async function runMcp(
  { program: [file, ...wrapped], env }: Plan,
  verb: "add" | "remove",
  ...rest: string[]
): Promise<Outcome> {
  const { execa } = await import("execa");
  const ran = await execa(file, [...wrapped, "mcp", verb, NAME, ...rest], {
    env,
    cwd: homedir(),
    timeout: RUN_MS,
    stdin: "ignore",
    reject: false,
  } as const);
  if (ran.code === "ENOENT") return fail(cannotRun(file));
  const cause = /^error:.*/im.exec(ran.stderr)?.[0] ?? ran.stderr.trim().split("\n").at(-1);
  return ran.failed ? fail(`"codex mcp ${verb}" failed. ${cause || "It gave no reason."}`) : OK;
}
