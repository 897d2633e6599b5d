import { once } from "node:events";
import { realpathSync, renameSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { WebSocket, WebSocketServer } from "ws";
import { defer } from "./cleanup";
import { becomes } from "./poll";
import type { World } from "./world";

/**
 * Stands between a new host and the real shared server, which is running, and dies with it.
 * What the server says is held back if it matches `withheld`.
 */
export async function relayServer(world: World, withheld?: RegExp) {
  const path = realpathSync(join(world.codexHome, "app-server-control", "app-server-control.sock"));
  const real = `${path}2`;
  renameSync(path, real);
  defer(() => rmSync(real, { force: true }));
  const http = createServer().listen(path);
  await once(http, "listening");
  const hosts = new WebSocketServer({ server: http });
  const cut = () => hosts.clients.forEach((host) => host.terminate());
  const stop = () => (http.close(), cut());
  defer(stop);
  let [connections, hasWithheld] = [0, false];
  hosts.on("connection", (host) => {
    connections++;
    const server = new WebSocket("ws://localhost/", {
      createConnection: () => connect(real),
      perMessageDeflate: false,
    });
    const opened = once(server, "open").catch(() => {});
    host.on("message", (data) => opened.then(() => server.send(String(data))));
    server.on("message", (data) => {
      if (withheld?.test(String(data))) hasWithheld = true;
      else host.send(String(data));
    });
    server.on("error", () => {}).on("close", stop);
    host.on("close", () => server.off("close", stop).terminate());
  });
  await world.killHost();
  await becomes(() => connections, 1);
  return { cut, connections: () => connections, hasWithheld: () => hasWithheld };
}
