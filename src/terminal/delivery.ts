import { registerLua } from "../editor/contract";
import { draftCaptured } from "./contract";
import type { Settings } from "../host/settings";
import type { Editor } from "../editor/editor";
import type { Outcome } from "../base/outcome";
import { createTimedKeyboard } from "./timed-keyboard";
import { runActions, type ComposerAction } from "./composer-actions";
import type { Keymap } from "./keymap";
import type { Captured } from "../host/progress";
import type { Handle, TerminalProvider } from "./providers/provider";
import type { Batch } from "./send-queue";
import { CheckedKeyboard } from "./checked-keyboard";
import type { Channel } from "./keyboard";
import type { ScreenWatcher } from "./watcher";

const CAPTURE_MS = 5000;

export interface Terminal {
  provider: TerminalProvider;
  handle: Handle;
  screen: ScreenWatcher;
  keymap: Keymap;
  startedAt: number;
}

function channelTo(
  { provider, handle, keymap }: Terminal,
  batch: Batch,
  signal: AbortSignal,
): Channel {
  const ids = batch.map((job) => job.id);
  return {
    signal,
    keymap,
    progress: () => batch[0].progress,
    async write(bytes, note, conditions) {
      signal.throwIfAborted();
      const progress = { ...note, batch: batch[0].id };
      const written = await provider.send(handle, bytes, { ...conditions, ids, progress });
      if (written) for (const job of batch) job.progress = progress;
      return written;
    },
    isCurrent: ({ cursor }) => provider.send(handle, "", { cursor }),
  };
}

/** Carries out one batch of a terminal's queue. */
export function createDelivery(editor: Editor, settings: Settings) {
  const register = editor.module(registerLua);
  const awaitingDraft = new Map<number, (captured: Captured) => void>();
  editor.on(draftCaptured, ({ id, captured }) => awaitingDraft.get(id)?.(captured));

  return async (terminal: Terminal, batch: Batch, signal: AbortSignal): Promise<Outcome> => {
    const { readiness, grace_ms, retry_interval_ms } = settings().terminal.startup;
    const [job] = batch;
    const channel = channelTo(terminal, batch, signal);
    const isTimed = readiness === "grace";
    const handedOver = new Promise<Captured>((resolve) => awaitingDraft.set(job.id, resolve));
    try {
      return await runActions(
        batch.map(({ action }) => action) as [ComposerAction, ...ComposerAction[]],
        {
          channel,
          keyboard: isTimed
            ? createTimedKeyboard(channel, terminal.startedAt + grace_ms)
            : new CheckedKeyboard(channel, terminal.screen, retry_interval_ms),
          captured: async () =>
            job.progress?.captured ??
            Promise.race([handedOver, terminal.screen.until(() => undefined, signal, CAPTURE_MS)]),
          draftAside: job.draft,
          yank: (text) => register.yank({ text }),
        },
      );
    } finally {
      awaitingDraft.delete(job.id);
    }
  };
}

export type Delivery = ReturnType<typeof createDelivery>;
