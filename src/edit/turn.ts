// Runs the one turn of an edit, on a thread that no other part of the host follows.
import type { Link } from "../appserver/link";
import type { Notifications, ParamsOf, TurnError } from "../appserver/protocol";
import { fail, succeed, type Result } from "../base/outcome";
import { LOG_IN } from "../chat/remedies";
import type { EditTurn } from "./contract";

type Event<Name extends keyof Notifications> = Notifications[Name][0];

const GONE = fail("The Codex app server went away during the edit. Try again.");

function explain({ message, codexErrorInfo }: TurnError) {
  const remedy =
    codexErrorInfo === "unauthorized" ? LOG_IN : "Try again, or check edit.model and edit.effort.";
  return fail(`The edit failed: ${message.replace(/[.\s]*$/, "")}. ${remedy}`);
}

export const stopTurn = (link: Link, { thread, turn }: EditTurn) =>
  link.request("turn/interrupt", { threadId: thread, turnId: turn });

/** Resolves with the model's last message. */
export async function runTurn(
  link: Link,
  params: ParamsOf<"turn/start">,
  tell: { onStart(turn: EditTurn): void; onRetry(error: TurnError): void },
): Promise<Result<string>> {
  const { threadId } = params;
  const removals: (() => void)[] = [];
  function on<Name extends "turn/started" | "turn/completed" | "item/completed" | "error">(
    name: Name,
    act: (event: Event<Name>) => void,
  ) {
    const listener = (event: Event<Name>) => event.threadId === threadId && act(event);
    const events: NodeJS.EventEmitter = link.events;
    events.on(name, listener);
    removals.push(() => events.off(name, listener));
  }

  const ended = new Promise<Result<string>>((resolve) => {
    let answer = "";
    // The turn's id is taken from this event, since at the reply to turn/start it cannot be
    // interrupted yet.
    on("turn/started", ({ turn }) => tell.onStart({ thread: threadId, turn: turn.id }));
    on("error", ({ error, willRetry }) => willRetry && tell.onRetry(error));
    on("item/completed", ({ item }) => {
      if (item.type === "agentMessage" && !item.questions?.length) answer = item.text;
    });
    on("turn/completed", ({ turn: { status, error } }) => {
      if (status === "completed") resolve(succeed(answer));
      else resolve(error ? explain(error) : fail("The edit was interrupted. Try again."));
    });
    const onGone = () => resolve(GONE);
    link.on("disconnected", onGone);
    removals.push(() => link.off("disconnected", onGone));
  });
  // The thread's settings allow no approval. If Codex asks for one anyway, the link refuses it.
  link.unattended.add(threadId);
  const started = await link.request("turn/start", params);
  const result = started.ok ? await ended : started;
  for (const remove of removals) remove();
  link.unattended.delete(threadId);
  link.ownTurns.delete(threadId);
  return result;
}
