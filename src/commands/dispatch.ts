import * as z from "zod";
import { causeOf, fail, messageOf } from "../base/outcome";
import { requests as chat } from "../chat/contract";
import type { Editor } from "../editor/editor";
import { traceOf, type Log } from "../editor/log";
import { requestsPosted } from "../host/contract";
import type { Pending } from "../host/pending";
import { QUEUED, type Handled, type Handler, type Request } from "../host/request";
import { CLOSED, type Conversations } from "../project/conversations";
import { requests } from "./contract";
import { commands } from "./table";

const invocationSchema = z.object(requests.command.args);

/**
 * Turns a :Codex* command into the request that the Lua API would have made, for the view in use.
 */
function route(request: Request): Request {
  if (request.action === chat.viewCommand.name && request.context.view === "terminal") {
    return { ...request, action: requests.slash.name };
  }
  if (request.action !== requests.command.name) return request;
  const { name, text, bang } = invocationSchema.parse(request.args);
  const command = commands.find((each) => each.name === name);
  if (!command || !("request" in command)) return request;
  const args = command.args?.({ text: text === "" ? undefined : text, bang }) ?? {};
  return { ...request, action: command.request.name, args };
}

const handlerOf = (handlers: Handler[], { action }: Request) =>
  handlers.find(({ name }) => name === action);

interface Needs {
  editor: Editor;
  conversations: Conversations;
  pending: Pending;
  log: Log;
  handlers: Record<"inOrder" | "concurrent", Handler[]>;
  /** Loads the remaining handlers, which need the link. */
  loadHandlers(root: string): Promise<Handler[]>;
}

/**
 * Runs each request's handler. The `inOrder` handlers (sends and terminal requests) run one at a
 * time, in the order that the user made them. The others may wait for a server or for the user, so
 * they start in that order but hold up no later request.
 */
export function dispatchRequests(needs: Needs): void {
  const { editor, pending, log, handlers } = needs;
  async function settle({ id }: Request, run: () => Handled | Promise<Handled>) {
    let handled: Handled;
    try {
      handled = await run();
    } catch (error) {
      log.write("error", traceOf(error));
      const cause = /E\d+: .*/.exec(messageOf(error))?.[0] ?? causeOf(error).split("\n")[0];
      handled = fail(`codex.nvim could not do that: ${cause}.`);
    }
    if (handled !== QUEUED) pending.settle([{ id }], handled);
  }

  // Each request also waits for the load before it, so that chat messages start in order.
  let lastLoad: Promise<unknown> = Promise.resolve();
  async function runLinked(request: Request): Promise<Handled> {
    const loads = Promise.all([needs.loadHandlers(request.conversation.root), lastLoad]);
    lastLoad = loads.then(
      () => {},
      () => {},
    );
    const handler = handlerOf((await loads)[0], request);
    return handler?.run(request) ?? fail("codex.nvim was updated while running. Restart Neovim.");
  }

  let last = Promise.resolve();
  function dispatch(raw: Request) {
    const request = route(raw);
    const inOrder = handlerOf(handlers.inOrder, request);
    const run = () =>
      (inOrder ?? handlerOf(handlers.concurrent, request))?.run(request) ?? runLinked(request);
    last = last.then(() => (inOrder ? settle(request, run) : void settle(request, run)));
  }
  editor.on(requestsPosted, (posted) => {
    let { context } = posted[0];
    for (const request of posted) {
      context = request.context ?? context;
      const conversation = needs.conversations.get(context.conversation);
      if (conversation) dispatch({ ...request, context, conversation });
      else pending.settle([request], CLOSED);
    }
  });
}
