// The settings of a thread that only reads and answers, with nobody there to be asked.
import type { Table } from "../config/toml";
import type { FolderConfig } from "./folder-trust";
import { isTable } from "./profile";

/** These bring tools that act outside the sandbox, or threads and turns that outlast the answer. */
const FEATURES_OFF = [
  "apps",
  "plugins",
  "multi_agent",
  "multi_agent_v2",
  "goals",
  "skill_mcp_dependency_install",
];

const entriesOf = (value: unknown) => Object.entries(isTable(value) ? value : {});

/**
 * The profile, with every MCP server off: the sandbox does not hold their tools.
 * Keys are dotted, since a whole table would replace the one that `-c` gave the server.
 */
export function ephemeralConfig(profile: Table | undefined, { config }: FolderConfig): Table {
  return Object.fromEntries([
    ...entriesOf(profile).filter(([key]) => !["features", "mcp_servers", "agents"].includes(key)),
    ...entriesOf(profile?.features).map(([name, value]) => [`features.${name}`, value]),
    ...FEATURES_OFF.map((name) => [`features.${name}`, false]),
    ...entriesOf(config.mcp_servers).map(([name]) => [`mcp_servers.${name}.enabled`, false]),
    ["agents.enabled", false],
    ["thread_unload_delay_secs", 0],
  ] as [string, unknown][]);
}
