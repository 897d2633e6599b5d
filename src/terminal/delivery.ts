import * as z from "zod";
import type { Settings } from "../config/settings";
import type { Editor } from "../editor/editor";
import type { Outcome } from "../outcome";
import { createBlindTypist } from "./blind-typist";
import { runErrands, type Errand } from "./errands";
import type { Keymap } from "./keymap";
import { capturedSchema, type Captured } from "./progress";
import type { Handle, TerminalProvider } from "./providers/provider";
import type { Batch } from "./queue";
import { SightedTypist } from "./sighted-typist";
import type { Line } from "./typist";
import type { ScreenWatcher } from "./watcher";

const CAPTURE_MS = 5000;

export interface Terminal {
  provider: TerminalProvider;
  handle: Handle;
  screen: ScreenWatcher;
  keymap: Keymap;
  startedAt: number;
}

function lineTo({ provider, handle, keymap }: Terminal, batch: Batch, signal: AbortSignal): Line {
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
  };
}

/** Carries out one batch of a terminal's queue. */
export function createDelivery(editor: Editor, settings: Settings) {
  const register = editor.module<{ yank(text: string): void }>("register");
  const awaitingDraft = new Map<number, (captured: Captured) => void>();
  editor.on("draft", z.object({ id: z.number(), captured: capturedSchema }), ({ id, captured }) =>
    awaitingDraft.get(id)?.(captured),
  );

  return async (terminal: Terminal, batch: Batch, signal: AbortSignal): Promise<Outcome> => {
    const { readiness, grace_ms, retry_interval_ms } = settings().terminal.startup;
    const [job] = batch;
    const line = lineTo(terminal, batch, signal);
    const isBlind = readiness === "grace";
    const handedOver = new Promise<Captured>((resolve) => awaitingDraft.set(job.id, resolve));
    try {
      return await runErrands(batch.map(({ errand }) => errand) as [Errand, ...Errand[]], {
        line,
        typist: isBlind
          ? createBlindTypist(line, terminal.startedAt + grace_ms)
          : new SightedTypist(line, terminal.screen, retry_interval_ms),
        captured: async () =>
          job.progress?.captured ??
          Promise.race([handedOver, terminal.screen.until(() => undefined, signal, CAPTURE_MS)]),
        draftAside: job.draft,
        yank: (text) => register.yank(text),
      });
    } finally {
      awaitingDraft.delete(job.id);
    }
  };
}

export type Delivery = ReturnType<typeof createDelivery>;
