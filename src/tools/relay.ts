// The MCP server's side of the sockets: finds the thread's Neovim, and passes a call to it.
import { rmSync } from "node:fs";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { setTimeout as delay } from "node:timers/promises";
import {
  answerSchema,
  claimSchema,
  NO_NEOVIM,
  refusal,
  WAIT_MS,
  type Answer,
  type Question,
} from "./calls";
import { liveSockets, socketFolder } from "./sockets";

const RETRY_MS = 50;
const SILENT = refusal("Neovim did not answer in time. Try again, or use your other tools.");

const isDown = (error: unknown) =>
  ["ECONNREFUSED", "ECONNRESET", "EPIPE"].includes((error as NodeJS.ErrnoException).code ?? "");

/**
 * Asks a host, and retries while it is down: a host that has died leaves its socket, which its
 * successor soon takes over.
 */
async function ask(path: string, question: Question, ms: number): Promise<unknown> {
  const startedAt = Date.now();
  for (let left = ms; left > 0; left = startedAt + ms - Date.now()) {
    try {
      const socket = connect({ path, signal: AbortSignal.timeout(left) });
      socket.write(`${JSON.stringify(question)}\n`);
      const reply = await text(socket);
      if (reply !== "") return JSON.parse(reply);
    } catch (error) {
      if (!isDown(error)) return undefined;
      if (Date.now() - startedAt > WAIT_MS.recognition) rmSync(path, { force: true });
    }
    await delay(RETRY_MS);
  }
  return undefined;
}

/** The socket of the thread's Neovim, or the answer to give without one. */
function findOwner(sockets: string[], question: Question): Promise<string | Answer> {
  return new Promise((resolve) => {
    let follower: string | undefined;
    let failure = NO_NEOVIM;
    const asked = sockets.map(async (socket) => {
      const reply = await ask(socket, question, WAIT_MS.claim);
      const claim = claimSchema.safeParse(reply).data?.claim;
      if (claim === "shown") resolve(socket);
      else if (claim === "followed") follower = socket;
      else failure = answerSchema.safeParse(reply).data ?? failure;
    });
    void Promise.all(asked).then(() => resolve(follower ?? failure));
  });
}

export async function relay(home: string, question: Question): Promise<Answer> {
  const owner = await findOwner(liveSockets(socketFolder(home)), { ...question, call: undefined });
  if (typeof owner !== "string") return owner;
  return answerSchema.safeParse(await ask(owner, question, WAIT_MS.call)).data ?? SILENT;
}
