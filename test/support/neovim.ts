import { attach } from "neovim";
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { defer, onFailure } from "./cleanup";
import { comesToMatch, eventually } from "./poll";
import { checkout, nvimProgram, type Sandbox } from "./sandbox";

export interface NeovimOptions {
  /** The argument of `setup()`, as Lua source. Without it `setup()` is not called. */
  setup?: string;
  /** Folders for 'runtimepath', beside the plugin's own. */
  plugins?: string[];
  /** Where the plugin is; `false` leaves loading it to the test. */
  install?: string | false;
  env?: Record<string, string>;
}

/** Another plugin's real checkout, from the folder `$TEST_PLUGINS`. Skips the test without it. */
export function realPlugin(test: Mocha.Context, name: string): string {
  const folder = process.env.TEST_PLUGINS && join(process.env.TEST_PLUGINS, name);
  return folder && existsSync(folder) ? folder : test.skip();
}

export async function startNeovim(sandbox: Sandbox, options: NeovimOptions = {}) {
  const folders = [options.install ?? checkout, ...(options.plugins ?? [])].filter(Boolean);
  const paths = folders.flatMap((folder) => [
    "--cmd",
    `lua vim.opt.runtimepath:prepend(${JSON.stringify(folder)})`,
  ]);
  const args = ["--embed", "--headless", "-i", "NONE", "-u", join(__dirname, "init.lua"), ...paths];
  const child = spawn(nvimProgram, args, {
    cwd: sandbox.project.root,
    env: { ...sandbox.env, ...options.env },
  });
  child.stdin.on("error", () => {});
  let stderr = "";
  child.stderr.on("data", (chunk) => {
    stderr += chunk;
  });
  const quiet = () => logger;
  const logger = { level: "error", debug: quiet, info: quiet, warn: quiet, error: quiet };
  const client = attach({ proc: child, options: { logger } as never });
  const lua = (source: string, ...values: unknown[]) =>
    client.request("nvim_exec_lua", [source, values]);
  const get = (expression: string, ...values: unknown[]) => lua(`return ${expression}`, ...values);
  const messages = (): Promise<string[]> => get("T.messages");

  defer(() => {
    child.kill("SIGKILL");
    assert.doesNotMatch(stderr, /stack traceback/, "Neovim reported a Lua error");
  });
  onFailure(async () => {
    return child.exitCode !== null || (await client.mode).blocking
      ? `Neovim does not answer. ${stderr}`
      : get("T.report()");
  });
  if (options.setup) await lua(`require("codex").setup(${options.setup})`);

  return {
    child,
    client,
    lua,
    get,
    messages,
    command: (command: string) => client.command(command),
    keys: (keys: string) => client.input(keys),
    /** Calls `require("codex")`; resolves with all that the function returns. */
    codex: (call: string, ...values: unknown[]) => get(`{ require("codex").${call} }`, ...values),
    says: (pattern: RegExp) => comesToMatch(async () => (await messages()).join("\n"), pattern),
    windows: (): Promise<string[]> =>
      get(`vim.tbl_map(function(win)
        return vim.bo[vim.api.nvim_win_get_buf(win)].filetype
      end, vim.api.nvim_tabpage_list_wins(0))`),
    /** Answers `vim.ui.input` once it asks `prompt`. */
    async answer(prompt: RegExp, text: string) {
      await comesToMatch(() => get("T.input and T.input.prompt or ''"), prompt);
      await lua("local input = T.input; T.input = nil; input.answer(...)", text);
    },
    /** Chooses the first entry of `vim.ui.select` that matches. */
    pick: (label: RegExp) =>
      eventually(async () => {
        const labels: string[] = await get("T.picker and T.picker.labels or {}");
        const index = labels.findIndex((each) => label.test(each));
        assert.ok(index >= 0, `${label} is not among ${JSON.stringify(labels)}`);
        await lua("T.picker.choose(...)", index + 1);
      }),
  };
}

export type Neovim = Awaited<ReturnType<typeof startNeovim>>;
