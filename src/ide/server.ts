// Serves two requests: Codex's for context, which it answers by asking every host for an offer, and
// another host's for this Neovim's offer.
import { rmSync } from "node:fs";
import { createServer, type Server, type Socket } from "node:net";
import { isAbsolute } from "node:path";
import * as z from "zod";
import { realPath } from "../base/paths";
import { chooseOffer, ideContextOf } from "./context";
import { offerSchema, type Offer } from "./contract";
import { readFrames, writeFrame } from "./frames";
import { isSameFile, neovimSocketsBeside, reach, statOf } from "./sockets";

/** A Neovim that is busy, or waits at a prompt, holds up Codex for no longer than this. */
const ANSWER_MS = 1000;
/**
 * A socket refuses connections between being made and being listened on, so one this young is not
 * taken for dead.
 */
const STARTING_MS = 10_000;
const OFFER = "codex.nvim/offer/1";

const requestSchema = z.object({
  type: z.literal("request"),
  requestId: z.string(),
  method: z.string(),
  params: z.unknown().optional(),
});
const paramsSchema = z.object({ workspaceRoot: z.string().refine(isAbsolute) });

async function offerFrom(path: string, workspaceRoot: string): Promise<Offer | undefined> {
  const socket = await reach(path);
  if (typeof socket === "string") return undefined;
  return new Promise((resolve) => {
    socket.setTimeout(ANSWER_MS, () => socket.destroy()).on("close", () => resolve(undefined));
    readFrames(socket, (reply) => {
      resolve(z.object({ result: offerSchema }).safeParse(reply).data?.result);
      socket.destroy();
    });
    writeFrame(socket, {
      type: "request",
      requestId: "",
      method: OFFER,
      params: { workspaceRoot },
    });
  });
}

/** Removes the sockets of Neovims that were killed. */
export async function removeDeadSockets(shared: string): Promise<void> {
  for (const path of neovimSocketsBeside(shared)) {
    const stat = statOf(path);
    if (!stat?.isSocket() || Date.now() - stat.mtimeMs < STARTING_MS) continue;
    const socket = await reach(path);
    if (typeof socket !== "string") socket.destroy();
    else if (socket === "ECONNREFUSED" && isSameFile(stat, statOf(path)))
      rmSync(path, { force: true });
  }
}

export function createIdeServer(
  shared: string,
  offer: (folder: string) => Promise<Offer>,
): { server: Server; close(): void } {
  async function resultOf(method: string, params: unknown): Promise<object | string> {
    // Older versions of Codex begin with this.
    if (method === "initialize") return { clientId: "codex-tui" };
    if (method !== "ide-context" && method !== OFFER) return "no-handler-for-request";
    const folder = realPath(paramsSchema.parse(params).workspaceRoot);
    if (method === OFFER) return offer(folder);
    const offers = await Promise.all(neovimSocketsBeside(shared).map((s) => offerFrom(s, folder)));
    const chosen = chooseOffer(
      offers.filter((each) => each !== undefined),
      folder,
    );
    return chosen ? { ideContext: ideContextOf(chosen, folder) } : "no-client-found";
  }

  async function answer(socket: Socket, message: unknown) {
    const request = requestSchema.safeParse(message).data;
    if (!request) return;
    const { requestId, method, params } = request;
    const result = await resultOf(method, params).catch(() => "request-failed");
    const outcome =
      typeof result === "string"
        ? { resultType: "error", error: result }
        : { resultType: "success", result };
    writeFrame(socket, { type: "response", requestId, method, ...outcome });
  }

  const clients = new Set<Socket>();
  const server = createServer((socket) => {
    clients.add(socket);
    socket.on("error", () => socket.destroy()).on("close", () => clients.delete(socket));
    readFrames(socket, (message) => void answer(socket, message));
  });
  return {
    server,
    close() {
      server.close();
      for (const socket of clients) socket.destroy();
    },
  };
}
