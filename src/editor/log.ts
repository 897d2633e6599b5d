import { logLua, type Level, type Report } from "./contract";
import type { Editor } from "./editor";

export interface Log {
  /** Records in `:CodexLog`. */
  write(level: Level, message: string): void;
  /**
   * Records in `:CodexLog` and tells the user. A message longer than one short line is cut to fit.
   * A tip, or a warning that would come at every start, names its subject in `once`: only the first
   * notice about a subject shows, in any Neovim.
   */
  notify(level: Level, message: string, options?: { once?: string }): void;
}

/** Shows the progress and the result of a command that the user has just given. */
export interface Reporter {
  /** Tells the user, and records the message with its details in `:CodexLog`. */
  report(report: Report): void;
  /** Shows a line that replaces the last one and stays in no history. `undefined` clears it. */
  progress(message: string | undefined): void;
}

export const traceOf = (error: unknown): string =>
  (error instanceof Error && error.stack) || String(error);

export function createLog(editor: Editor): Log & Reporter {
  const lua = editor.module(logLua);
  const nowhereToReport = () => {};
  return {
    report: (report) => void lua.report({ report }).catch(nowhereToReport),
    progress: (message) => void lua.progress({ message }).catch(nowhereToReport),
    write: (level, message) => void lua.write({ level, message }).catch(nowhereToReport),
    notify: (level, message, { once } = {}) =>
      void lua
        .notify({ level, message, options: { is_unasked: true, once } })
        .catch(nowhereToReport),
  };
}
