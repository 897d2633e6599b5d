import type { Link } from "../appserver/link";
import type { Input } from "../appserver/protocol";
import { fail, succeed, type Result } from "../base/outcome";
import type { Thread } from "./thread";

/** Steers the running turn with the message, or starts a turn. Returns that turn's id. */
export async function startOrSteer(
  link: Link,
  thread: Pick<Thread, "id" | "turnId">,
  key: string,
  input: Input[],
): Promise<Result<string>> {
  const params = { threadId: thread.id, input, clientUserMessageId: key };
  const expectedTurnId = thread.turnId;
  const steered =
    expectedTurnId && (await link.request("turn/steer", { ...params, expectedTurnId }));
  if (steered && steered.ok) return succeed(expectedTurnId);
  // Also start a turn if steering failed: the running one may have just ended.
  const started = await link.request("turn/start", params);
  if (started.ok) return succeed(started.value.turn.id);
  return /NotSteerable/i.test(started.reason)
    ? fail("Codex is reviewing or compacting. Send again when it has finished.")
    : started;
}
