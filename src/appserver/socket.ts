import { once } from "node:events";
import { realpathSync } from "node:fs";
import { connect } from "node:net";
import WebSocket from "ws";
import { fail, messageOf, succeed, type Result } from "../base/outcome";
import type { Transport } from "./transport";

const HANDSHAKE_MS = 5000;

/**
 * $CODEX_HOME holds only a symbolic link to the socket, and the path of that symbolic link may be
 * too long to connect to.
 */
function resolved(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

/** The shared server speaks WebSocket over a Unix socket. */
export async function openSocket(path: string): Promise<Result<Transport>> {
  const socket = new WebSocket("ws://localhost/", {
    // A ws+unix URL would mangle a path with a space or a colon.
    createConnection: () => connect(resolved(path)),
    perMessageDeflate: false,
    handshakeTimeout: HANDSHAKE_MS,
    maxPayload: 0,
  }).on("error", () => {});
  try {
    await once(socket, "open");
  } catch (error) {
    return fail(`Codex's shared server does not answer (${messageOf(error)}).`);
  }
  return succeed({
    send: (message) => socket.send(message),
    listen(onMessage, onClose) {
      socket.on("message", (data: Buffer) => onMessage(data.toString()));
      socket.on("close", () => onClose(""));
    },
    close: () => socket.terminate(),
  });
}
