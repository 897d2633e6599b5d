import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { readFileSync } from "node:fs";
import { parse } from "smol-toml";
import { defer } from "../support/cleanup";
import { exec, say } from "../support/model";
import { becomes } from "../support/poll";
import type { World } from "../support/world";

export const entryOf = ({ configFile }: Pick<World, "configFile">) =>
  parse(readFileSync(configFile, "utf8")).mcp_servers?.["neovim"];

/** Runs `:CodexTools`, and gives what it says. */
export async function setTools({ nvim, settled }: World, setting = "on"): Promise<string> {
  await nvim.lua("T.messages = {}");
  await nvim.command(`CodexTools ${setting}`);
  await settled();
  const said = async () => (await nvim.messages()).find((each) => /tools|Cannot/i.test(each));
  await becomes(async () => (await said()) !== undefined, true);
  return said();
}

/** A step of the model that shows it the tool's answer. */
export const callNeovim = (name: string, input: object = {}) =>
  exec(`text((await tools.mcp__neovim__${name}(${JSON.stringify(input)})).content[0].text);`);

/** Starts the registered command as Codex does, and calls it as a thread. */
export async function connectAs(world: Pick<World, "configFile" | "project">, threadId: string) {
  const { command, args } = entryOf(world);
  const client = new Client({ name: "test", version: "0" });
  defer(() => client.close());
  await client.connect(
    new StdioClientTransport({ command, args, cwd: world.project.root, env: { PATH: "" } }),
  );
  async function call(name: string, input: Record<string, unknown> = {}): Promise<string> {
    return (await client.callTool({ name, arguments: input, _meta: { threadId } })).content[0].text;
  }
  return { client, call };
}

export const chatTurn = (world: World, ...replies: Parameters<World["turn"]>) =>
  world.playTurn(() => world.nvim.command("CodexChat go"), ...replies, say("Done."));

/** Turns the tools on, and calls them as the chat's thread. */
export async function connectToChat(world: World) {
  await setTools(world);
  await chatTurn(world);
  return connectAs(world, (await world.status()).thread_id);
}
