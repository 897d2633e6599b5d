import { logLua, type Level } from "./contract";
import type { Editor } from "./editor";

export interface Log {
  /** Records in `:CodexLog`. */
  write(level: Level, message: string): void;
  /** Tells the user too. Keep it to one short line: a longer one is cut to fit. */
  notify(level: Level, message: string): void;
}

export const traceOf = (error: unknown): string =>
  (error instanceof Error && error.stack) || String(error);

export function createLog(editor: Editor): Log {
  const lua = editor.module(logLua);
  const nowhereToReport = () => {};
  return {
    write: (level, message) => void lua.write({ level, message }).catch(nowhereToReport),
    notify: (level, message) =>
      void lua.notify({ level, message, options: { is_unasked: true } }).catch(nowhereToReport),
  };
}
