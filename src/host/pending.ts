import type { Outcome } from "../base/outcome";
import type { Editor } from "../editor/editor";
import { pendingLua } from "./contract";
import type { Progress } from "./progress";

/**
 * The requests that Neovim holds until they are settled. A failed one's text goes to :CodexQueue.
 */
export function createPending(editor: Editor) {
  const lua = editor.module(pendingLua);
  return {
    settle(requests: { id: number; text?: string }[], outcome: Outcome): void {
      const failure = outcome.ok
        ? {}
        : { reason: outcome.reason, delivered: outcome.delivered, shown: outcome.isShown };
      void lua.settle_all({
        results: requests.map(({ id, text }) => ({ id, outcome: { ...failure, text } })),
      });
    },
    /** Lists a text that belongs to no request in :CodexQueue, as kept text. */
    keep: (text: string, root: string, reason: string) => void lua.keep({ text, root, reason }),
    /** Stores how far the request has come. Resolves with false if the user has dropped it. */
    record: (id: number, progress: Progress) => lua.record({ ids: [id], progress }),
  };
}

export type Pending = ReturnType<typeof createPending>;
