import type { Link } from "../appserver/link";
import type { Outcome } from "../base/outcome";

/**
 * Adds a note to what the model sees, without a turn. No view shows it. On an idle thread it goes
 * ahead of the next prompt; in a turn it follows the current tool's output.
 */
export const tellModel = (link: Link, threadId: string, text: string): Promise<Outcome> =>
  link.request("thread/inject_items", {
    threadId,
    items: [{ type: "message", role: "developer", content: [{ type: "input_text", text }] }],
  });
