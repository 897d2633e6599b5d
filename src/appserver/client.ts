import { setTimeout as delay } from "node:timers/promises";
import {
  AbstractMessageReader,
  AbstractMessageWriter,
  createMessageConnection,
  ErrorCodes,
  ResponseError,
  type DataCallback,
  type Message,
} from "vscode-jsonrpc/node";
import * as z from "zod";
import { fail, messageOf, succeed, type Failure, type Result } from "../base/outcome";
import { methods, type Method, type ParamsOf, type ResultOf } from "./protocol";
import type { ServerRequest } from "./requests";
import type { Transport } from "./transport";

const REPLY_MS = 60_000;
/** The error code for a request that the server did not carry out, because its queue was full. */
const OVERLOADED = -32001;
const RETRY_MS = [50, 100, 200, 400, 800, 1600, 3200, 6400, 12_800];
/**
 * Stands for the answer to a server request that another client will answer. `Writer` does not send
 * it.
 */
const NO_ANSWER = Symbol("no answer");

const DRAINING: Failure = {
  ...fail("Codex's server restarts once its running turns have ended. Try again then."),
  isDraining: true,
};

export interface Client {
  request<Name extends Method>(
    method: Name,
    params: ParamsOf<Name>,
  ): Promise<Result<ResultOf<Name>>>;
  close(): void;
}

export interface ClientHandlers {
  onNotification(method: string, params: unknown): void;
  onRequest(request: ServerRequest): void;
  /**
   * Called while a reply is long overdue. `isSilent` is true if the server has sent nothing else in
   * that time either.
   */
  onSlow(facts: { isSilent: boolean }): void;
  onClose(): void;
}

class Reader extends AbstractMessageReader {
  private callback?: DataCallback;

  listen(callback: DataCallback) {
    this.callback = callback;
    return { dispose() {} };
  }

  read(text: string): void {
    try {
      const message = JSON.parse(text) as Record<string, unknown>;
      // vscode-jsonrpc gives a handler only the params, but `serverRequest/resolved` refers to a
      // request by its id. So the whole message is passed as the params.
      if ("method" in message && "id" in message) message.params = { ...message };
      this.callback?.({ ...message, jsonrpc: "2.0" });
    } catch {
      // The line is not JSON: a script that wraps Codex may print lines of its own.
    }
  }
}

class Writer extends AbstractMessageWriter {
  constructor(private readonly transport: Transport) {
    super();
  }

  write(message: Message & { result?: unknown }): Promise<void> {
    if (message.result !== NO_ANSWER) this.transport.send(JSON.stringify(message));
    return Promise.resolve();
  }

  end(): void {}
}

const isDraining = (error: unknown): boolean =>
  error instanceof ResponseError &&
  (error.data as { reason?: unknown } | undefined)?.reason === "serverShuttingDown";

export async function connectClient(
  transport: Transport,
  handlers: ClientHandlers,
  limits: { replyMs?: number } = {},
): Promise<Result<Client>> {
  const reader = new Reader();
  const connection = createMessageConnection(reader, new Writer(transport));
  let closedBecause: string | undefined;
  let messages = 0;
  transport.listen(
    (text) => {
      messages++;
      reader.read(text);
    },
    (lastWords) => {
      closedBecause = `The Codex app server went away. ${lastWords || "Try again."}`;
      connection.dispose();
      handlers.onClose();
    },
  );
  connection.onNotification((method, params) => handlers.onNotification(method, params));
  connection.onRequest(
    (_, message) =>
      new Promise<unknown>((resolve) =>
        handlers.onRequest({
          ...(message as Pick<ServerRequest, "id" | "method" | "params">),
          answer: resolve,
          refuse: (reason) => resolve(new ResponseError(ErrorCodes.MethodNotFound, reason)),
          leave: () => resolve(NO_ANSWER),
        }),
      ),
  );
  connection.listen();

  async function send(method: string, params: object | null): Promise<unknown> {
    const given = params ? [params] : [];
    for (const pause of RETRY_MS) {
      try {
        return await connection.sendRequest(method, ...given);
      } catch (error) {
        if (!(error instanceof ResponseError) || error.code !== OVERLOADED) throw error;
        await delay(pause);
      }
    }
    return connection.sendRequest(method, ...given);
  }

  const client: Client = {
    async request<Name extends Method>(method: Name, params: ParamsOf<Name>) {
      // While the server lives, a request never times out, since the server may yet carry it out.
      let seen = messages;
      const timer = setInterval(() => {
        handlers.onSlow({ isSilent: seen === messages });
        seen = messages;
      }, limits.replyMs ?? REPLY_MS);
      try {
        const result = methods[method][1].safeParse(await send(method, params));
        if (result.success) return succeed(result.data as ResultOf<Name>);
        const problem = z.prettifyError(result.error).replace(/\s+/g, " ");
        return fail(`Codex's reply to ${method} is new to codex.nvim; update it. ${problem}`);
      } catch (error) {
        if (isDraining(error)) return DRAINING;
        return fail(closedBecause ?? `Codex refused: ${messageOf(error)}.`);
      } finally {
        clearInterval(timer);
      }
    },
    close: () => transport.close(),
  };
  const greeted = await client.request("initialize", {
    clientInfo: { name: "codex_nvim", version: "0.1.0" },
    capabilities: { experimentalApi: true, requiredHumanApproval: true },
  });
  if (greeted.ok) void connection.sendNotification("initialized");
  else transport.close();
  return greeted.ok ? succeed(client) : greeted;
}
