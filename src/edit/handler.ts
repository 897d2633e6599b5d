// :CodexEdit. Neovim holds each edit until it has a result, so a new host simply runs it again.
import { randomUUID } from "node:crypto";
import type { Link } from "../appserver/link";
import type { Login } from "../chat/login";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import { requestDropped } from "../host/contract";
import { handle, QUEUED, type Handler } from "../host/request";
import type { Settings } from "../host/settings";
import type { Opener } from "../threads/opener";
import { editsLua, requests, type EditTurn } from "./contract";
import { promptFor } from "./prompt";
import { OUTPUT_SCHEMA, readReply } from "./reply";
import { runTurn, stopTurn } from "./turn";

export function createEditHandler(needs: {
  editor: Editor;
  link: Link;
  login: Login;
  log: Log;
  settings: Settings;
  opener: Pick<Opener, "startEphemeral">;
}): Handler {
  const { editor, link, log, settings, opener } = needs;
  const lua = editor.module(editsLua);
  /** The running turns, by request id. */
  const turns = new Map<number, EditTurn>();
  // Each running edit adds listeners, and Node would warn of more than ten.
  link.setMaxListeners(0).events.setMaxListeners(0);

  editor.on(requestDropped, (id) => {
    const turn = turns.get(id);
    if (turn) void stopTurn(link, turn);
  });

  async function noteTurn(id: number, turn: EditTurn) {
    turns.set(id, turn);
    await lua.swap_turn({ id, turn });
    if (!(await lua.is_open({ id }))) await stopTurn(link, turn);
  }

  async function ask(id: number, threadId: string, text: string) {
    let hasWarned = false;
    const answer = await runTurn(
      link,
      {
        threadId,
        input: [{ type: "text", text }],
        clientUserMessageId: randomUUID(),
        effort: settings().edit.effort,
        outputSchema: OUTPUT_SCHEMA,
      },
      {
        onStart: (turn) => void noteTurn(id, turn),
        onRetry({ message }) {
          if (!hasWarned) log.notify("info", `The edit waits: ${message} (:CodexEdit! cancels).`);
          hasWarned = true;
        },
      },
    );
    turns.delete(id);
    return answer;
  }

  return handle(requests.edit, async (args, { id, conversation, context }) => {
    const linked = await needs.login.ensure();
    if (!linked.ok) return linked;
    const orphan = await lua.swap_turn({ id });
    if (orphan) void stopTurn(link, orphan);
    if (!(await lua.is_open({ id }))) return QUEUED;

    const thread = await opener.startEphemeral(conversation, context.root, settings().edit.model);
    if (!thread.ok) return thread;
    const threadId = thread.value;
    const answer =
      (await lua.is_open({ id })) && (await ask(id, threadId, promptFor(args, context)));
    void link.request("thread/unsubscribe", { threadId });
    if (!answer) return QUEUED;

    const reply = answer.ok ? readReply(answer.value, args.excerpt.lines) : answer;
    if (!reply.ok) return reply;
    await lua.finish({ id, reply: reply.value });
    return QUEUED;
  });
}
