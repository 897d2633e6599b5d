import { spawn } from "node:child_process";
import { appendFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { codex } from "./sandbox";
import type { World } from "./world";

/** Codex runs a hook only once the user has trusted it, by a hash that its server works out. */
export async function trustHook({ env, project, configFile }: World) {
  const server = spawn(codex, ["app-server"], {
    env,
    cwd: project.root,
    stdio: ["pipe", "pipe", "ignore"],
  });
  const ask = (id: number, method: string, params: object) =>
    server.stdin.write(`${JSON.stringify({ id, method, params })}\n`);
  ask(1, "initialize", { clientInfo: { name: "test", version: "0" } });
  ask(2, "hooks/list", { cwds: [project.root] });
  for await (const line of createInterface(server.stdout)) {
    const { id, result } = JSON.parse(line);
    if (id !== 2) continue;
    const [{ key, currentHash }] = result.data[0].hooks;
    appendFileSync(configFile, `[hooks.state."${key}"]\ntrusted_hash = "${currentHash}"\n`);
    server.stdin.end();
  }
}
