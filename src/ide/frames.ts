// Codex's framing: a little-endian 32-bit length, then JSON.
import type { Socket } from "node:net";

const MAX_FRAME_BYTES = 2 ** 20;

export function writeFrame(socket: Socket, message: unknown): void {
  const json = Buffer.from(JSON.stringify(message));
  const length = Buffer.alloc(4);
  length.writeUInt32LE(json.length);
  socket.write(Buffer.concat([length, json]));
}

/** Closes the connection at a frame that is too long or is not JSON. */
export function readFrames(socket: Socket, onFrame: (message: unknown) => void): void {
  let held = Buffer.alloc(0);
  socket.on("data", (chunk: Buffer) => {
    held = Buffer.concat([held, chunk]);
    while (held.length >= 4) {
      const end = 4 + held.readUInt32LE();
      if (end > MAX_FRAME_BYTES) return void socket.destroy();
      if (held.length < end) return;
      let message: unknown;
      try {
        message = JSON.parse(held.toString("utf8", 4, end));
      } catch {
        return void socket.destroy();
      }
      held = held.subarray(end);
      onFrame(message);
    }
  });
}
