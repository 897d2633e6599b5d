import { once } from "node:events";
import { realpathSync, renameSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { WebSocket, WebSocketServer } from "ws";
import { defer } from "./cleanup";
import { becomes } from "./poll";
import type { World } from "./world";

type Patterns = { withheld?: RegExp; late?: RegExp };

/**
 * A relay between each new host and the real shared server, which must be running. The relay stops
 * when that server does. A message from the server is dropped if it matches `withheld`. The first
 * message from the host that matches `late` waits for `release`, even if the host dies meanwhile.
 */
export async function startRelay(world: World, { withheld, late }: Patterns) {
  const path = realpathSync(join(world.codexHome, "app-server-control", "app-server-control.sock"));
  const real = `${path}2`;
  renameSync(path, real);
  defer(() => rmSync(real, { force: true }));
  const http = createServer().listen(path);
  await once(http, "listening");
  const hosts = new WebSocketServer({ server: http });
  const cut = () => hosts.clients.forEach((host) => host.terminate());
  function stop() {
    http.close();
    cut();
  }
  defer(stop);
  const asked: string[] = [];
  const said: string[] = [];
  let release: (() => void) | undefined;
  let connections = 0;
  hosts.on("connection", (host) => {
    connections++;
    const server = new WebSocket("ws://localhost/", {
      createConnection: () => connect(real),
      perMessageDeflate: false,
    });
    const opened = once(server, "open").catch(() => {});
    host.on("message", async (data) => {
      await opened;
      asked.push(String(data));
      if (!release && late?.test(String(data))) release = () => server.send(String(data));
      else server.send(String(data));
    });
    server.on("message", (data) => {
      said.push(String(data));
      if (!withheld?.test(String(data))) host.send(String(data));
    });
    server.on("error", () => {}).on("close", stop);
    host.on("close", () => late ?? server.off("close", stop).terminate());
  });
  return {
    cut,
    connections: () => connections,
    wasAsked: (pattern: RegExp) => asked.some((message) => pattern.test(message)),
    hasSaid: (pattern: RegExp) => said.some((message) => pattern.test(message)),
    isHolding: () => release !== undefined,
    release: () => release(),
  };
}

/** Restarts the host behind a relay. */
export async function relayServer(world: World, patterns: Patterns = {}) {
  const relay = await startRelay(world, patterns);
  await world.killHost();
  await becomes(relay.connections, 1);
  return relay;
}
