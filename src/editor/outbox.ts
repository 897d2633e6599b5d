import type { Outcome } from "../outcome";
import type { Editor } from "./editor";

interface Settlement {
  id: number;
  outcome: { reason?: string; text?: string; delivered?: boolean; shown?: boolean };
}

/** Tells Neovim how requests ended. On a failure it keeps their text and tells the user. */
export function createOutbox(editor: Editor) {
  const lua = editor.module<{ settle_all(results: Settlement[]): void }>("outbox");
  return {
    settle(requests: { id: number; text?: string }[], outcome: Outcome): void {
      void lua.settle_all(
        requests.map(({ id, text }) => ({
          id,
          outcome: outcome.ok
            ? { text }
            : {
                reason: outcome.reason,
                delivered: outcome.delivered,
                shown: outcome.isShown,
                text,
              },
        })),
      );
    },
  };
}

export type Outbox = ReturnType<typeof createOutbox>;
