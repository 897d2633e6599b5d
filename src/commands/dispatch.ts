import * as z from "zod";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import type { Outbox } from "../editor/outbox";
import { fail, messageOf } from "../outcome";
import { QUEUED, requestSchema, type Action, type Request } from "./request";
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

/** Runs requests one after another, so that they act in the order the user made them. */
export function dispatchRequests(parts: {
  editor: Editor;
  outbox: Outbox;
  log: Log;
  actions: Record<string, Action>;
}): void {
  const { editor, outbox, log, actions } = parts;

  async function handle(raw: Request) {
    const request = expandCommand(raw);
    const run = actions[request.action];
    return run ? run(request) : fail("codex.nvim was updated while running. Restart Neovim.");
  }

  let last = Promise.resolve();
  editor.on("request", requestSchema, (request) => {
    last = last.then(async () => {
      const handled = await handle(request).catch((error: unknown) => {
        log.write("error", (error instanceof Error && error.stack) || String(error));
        const cause = /E\d+: .*/.exec(messageOf(error))?.[0] ?? messageOf(error).split("\n")[0];
        return fail(`codex.nvim could not do that: ${cause}.`);
      });
      if (handled !== QUEUED) outbox.settle([{ id: request.id }], handled);
    });
  });
}
