// The config of a throwaway thread that only reads and answers, and cannot ask the user anything.
import type { Table } from "../config/toml";
import type { FolderConfig } from "./folder-trust";
import { isTable } from "./profile";

/**
 * These features add tools that act outside the sandbox, or start work that outlasts the answer.
 */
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
 * The profile with every MCP server turned off, since the sandbox does not restrict their tools.
 * The keys are dotted, because a whole table would replace the one that `-c` gave the app server.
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
