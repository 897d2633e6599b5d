import { configLua, optionsChanged } from "../config/contract";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import { resolveConfig } from "../config/resolve";
import type { Config } from "../config/schema";

/** The options in force. Read them at each use: `setup()` may run again. */
export type Settings = () => Config;

export function createSettings(editor: Editor, log: Log): Settings {
  const lua = editor.module(configLua);
  let current: Config | undefined;
  editor.on(optionsChanged, (options) => {
    const { config, problems } = resolveConfig(options);
    current = config;
    void lua.accept({ options: config, problems });
    if (problems.length > 0) {
      log.notify("error", `codex.nvim ignores ${problems.join("; ")}. See :help codex-options.`);
    }
  });
  return () => {
    current ??= resolveConfig({}).config;
    return current;
  };
}
