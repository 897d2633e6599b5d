// The command with which Codex starts our MCP server. It stays in Codex's config for good, so it
// names neither the plugin nor Node, which may move. It follows two symbolic links, which each host
// points at its own Node and server.
import { existsSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import * as z from "zod";
import { makePrivateFolder } from "./listener";

const MARK = "codex.nvim";

const NO_TOOLS = JSON.stringify({
  protocolVersion: "2025-06-18",
  capabilities: {},
  serverInfo: { name: MARK, version: "0" },
  tools: [],
});

/**
 * If the plugin or its Node is gone, the script acts as a server with no tools, since Codex warns
 * about a server that exits.
 */
const SCRIPT = [
  '[ -x "$1/node" ] && [ -r "$1/server.mjs" ] && exec "$1/node" "$1/server.mjs" "$1"',
  "while read -r line",
  'do id=${line#*\\"id\\":}',
  `[ "$id" = "$line" ] || printf '{"jsonrpc":"2.0","id":%s,"result":${NO_TOOLS}}\\n' "\${id%%[!0-9]*}"`,
  "done",
].join("; ");

export const commandFor = (home: string) => ["/bin/sh", "-c", SCRIPT, MARK, home];

const entrySchema = z.object({
  command: z.literal("/bin/sh"),
  args: z.tuple([z.literal("-c"), z.string(), z.literal(MARK), z.string().startsWith("/")]),
  enabled: z.boolean().default(true),
});

/** Reads an entry of `mcp_servers`, if it is ours. */
export function ownEntry(entry: unknown) {
  const { args, enabled = true } = entrySchema.safeParse(entry).data ?? {};
  return args && { home: args[3], isEnabled: enabled, isCurrent: args[1] === SCRIPT };
}

/** The target of each symbolic link. The host's working directory is the plugin's folder. */
const links = () => ({
  node: process.execPath,
  "server.mjs": resolve("dist/mcp-server.mjs"),
});

export const hasWorkingLinks = (home: string): boolean =>
  Object.keys(links()).every((name) => existsSync(join(home, name)));

export function pointLinks(home: string): void {
  makePrivateFolder(home);
  for (const [name, target] of Object.entries(links())) {
    const fresh = join(home, `${name}.${process.pid}`);
    rmSync(fresh, { force: true });
    symlinkSync(target, fresh);
    renameSync(fresh, join(home, name));
  }
}
