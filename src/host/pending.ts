import type { Outcome } from "../base/outcome";
import type { Editor } from "../editor/editor";
import { pendingLua } from "./contract";
import type { Progress } from "./progress";

/** The requests that Neovim holds until they are settled. On a failure it keeps their text. */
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
    /** Holds a text that belongs to no request for :CodexQueue. */
    keep: (text: string, root: string, reason: string) => void lua.keep({ text, root, reason }),
    /** False if the user has dropped the request. */
    record: (id: number, progress: Progress) => lua.record({ ids: [id], progress }),
  };
}

export type Pending = ReturnType<typeof createPending>;
