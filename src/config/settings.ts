import * as z from "zod";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import { resolveConfig } from "./resolve";
import type { Config } from "./schema";

/** The options in force. Read them at each use: `setup()` may run again. */
export type Settings = () => Config;

export function createSettings(editor: Editor, log: Log): Settings {
  const lua = editor.module<{ accept(config: Config, problems: string[]): void }>("config");
  let current: Config | undefined;
  editor.on("options", z.unknown(), (options) => {
    const { config, problems } = resolveConfig(options);
    current = config;
    void lua.accept(config, problems);
    if (problems.length > 0) {
      log.notify("error", `codex.nvim ignores ${problems.join("; ")}. See :help codex-options.`);
    }
  });
  return () => (current ??= resolveConfig({}).config);
}
