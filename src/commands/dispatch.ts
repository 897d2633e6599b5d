import * as z from "zod";
import type { Container } from "../container";
import { traceOf } from "../editor/log";
import { fail, messageOf } from "../outcome";
import { QUEUED, requestSchema, type Handled, type Request } from "./request";
import { commands } from "./table";

const invocationSchema = z.object({ name: z.string(), text: z.string(), bang: z.boolean() });

/** A command becomes the request that the Lua API would have made. */
function expandCommand(request: Request): Request {
  if (request.action !== "command") return request;
  const { name, text, bang } = invocationSchema.parse(request.args);
  const command = commands.find((each) => each.name === name);
  if (!command || !("action" in command)) return request;
  const args = command.args?.({ text: text === "" ? undefined : text, bang }) ?? {};
  return { ...request, action: command.action, args };
}

/**
 * Sends and terminal requests run one after another, in the order the user made them. The others may wait
 * for a server or for the user, so they run beside that line and never hold it up.
 */
export function dispatchRequests({ editor, outbox, log, actions, loader }: Container): void {
  async function settle({ id }: Request, run: () => Handled | Promise<Handled>) {
    let handled: Handled;
    try {
      handled = await run();
    } catch (error) {
      log.write("error", traceOf(error));
      const cause = /E\d+: .*/.exec(messageOf(error))?.[0] ?? messageOf(error).split("\n")[0];
      handled = fail(`codex.nvim could not do that: ${cause}.`);
    }
    if (handled !== QUEUED) outbox.settle([{ id }], handled);
  }

  // A later load can finish first, and chat messages must still start in order.
  let lastLoad: Promise<unknown> = Promise.resolve();
  async function runLinked(request: Request): Promise<Handled> {
    const loads = Promise.all([loader.load(request.context.root), lastLoad]);
    lastLoad = loads.then(
      () => {},
      () => {},
    );
    const [{ actions: linkedActions }] = await loads;
    const run = linkedActions[request.action];
    return run ? run(request) : fail("codex.nvim was updated while running. Restart Neovim.");
  }

  let last = Promise.resolve();
  function dispatch(raw: Request) {
    const request = expandCommand(raw);
    const inLine = actions.inLine[request.action];
    const beside = actions.beside[request.action] ?? runLinked;
    last = last.then(() =>
      inLine ? settle(request, () => inLine(request)) : void settle(request, () => beside(request)),
    );
  }
  editor.on("requests", z.array(requestSchema), (requests) => requests.forEach(dispatch));
}
