// The host's socket. It takes the questions of calls.ts, and nothing else.
import { once } from "node:events";
import { chmodSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { join } from "node:path";
import { messageOf } from "../base/outcome";
import { questionSchema, refusal, WAIT_MS, type Question } from "./calls";
import { isPrivate, liveSockets, socketFolder, socketOf } from "./sockets";

const MOST_CHARS = 32_000;
const UNREADABLE = refusal(
  "Neovim cannot read this call. If codex.nvim was updated, restart Neovim and run :CodexTools on.",
);

type Reply = (question: Question) => Promise<object>;

function parse(line: string): Question | undefined {
  try {
    return questionSchema.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}

function serve(socket: Socket, reply: Reply): void {
  let received = "";
  const send = (answer: object) => void socket.end(JSON.stringify(answer));
  socket.setEncoding("utf8").on("error", () => {});
  socket.setTimeout(WAIT_MS.call, () => socket.destroy());
  socket.on("data", function take(chunk: string) {
    received += chunk;
    if (!received.includes("\n") && received.length <= MOST_CHARS) return;
    socket.off("data", take);
    const question = parse(received);
    if (!question) return send(UNREADABLE);
    reply(question).then(send, (error) =>
      send(refusal(`Neovim could not answer: ${messageOf(error).split("\n")[0]}`)),
    );
  });
}

export function makePrivateFolder(folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  if (!isPrivate(folder)) throw new Error(`others can open ${folder}. Delete that folder`);
}

export async function listen(home: string, pid: number, reply: Reply) {
  const folder = socketFolder(home);
  makePrivateFolder(folder);
  liveSockets(folder);
  // The socket is renamed into place, so that a caller always finds either the previous host's
  // socket or this one.
  const fresh = join(folder, `${pid}.new`);
  const path = socketOf(folder, pid);
  rmSync(fresh, { force: true });
  const server = createServer((socket) => serve(socket, reply));
  await once(server.listen(fresh), "listening");
  chmodSync(fresh, 0o600);
  renameSync(fresh, path);
  return {
    path,
    close: () => {
      server.close();
      rmSync(path, { force: true });
    },
  };
}
