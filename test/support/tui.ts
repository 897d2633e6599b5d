import { join } from "node:path";
import { defer, onFailure } from "./cleanup";
import { startNeovim } from "./neovim";
import { becomes, eventually } from "./poll";
import { checkout, nvimProgram, type Sandbox } from "./sandbox";

/**
 * Neovim with its real terminal UI, on a pty whose output is recorded. A headless Neovim holds the
 * pty, as the user's terminal would. `launcher` goes before the command, to run it in tmux.
 */
export async function startTui(
  sandbox: Sandbox,
  options: { launcher?: string[]; env?: Record<string, string> } = {},
) {
  const holder = await startNeovim(sandbox, { install: false });
  const socket = join(sandbox.home, "tui.sock");
  const command = [
    ...(options.launcher ?? []),
    nvimProgram,
    "-i",
    "NONE",
    "-u",
    join(__dirname, "init.lua"),
    "--listen",
    socket,
    "--cmd",
    `lua vim.opt.runtimepath:prepend(${JSON.stringify(checkout)})`,
  ];
  await holder.lua(
    `local command, env = ...
    T.output = {}
    T.job = vim.fn.jobstart(command, { pty = true, width = 200, height = 50, env = env,
      on_stdout = function(_, lines) table.insert(T.output, table.concat(lines, "\\n")) end })`,
    command,
    { TERM: "xterm-256color", ...options.env },
  );
  defer(() => holder.lua("vim.fn.jobstop(T.job)"));
  await eventually(() =>
    holder.lua("T.channel = vim.fn.sockconnect('pipe', ..., { rpc = true })", socket),
  );
  const lua = (source: string, ...values: unknown[]) =>
    holder.get("vim.rpcrequest(T.channel, 'nvim_exec_lua', ...)", source, values);
  const get = (expression: string, ...values: unknown[]) => lua(`return ${expression}`, ...values);
  await becomes(() => get("vim.v.vim_did_enter"), 1);
  onFailure(() => get("T.report()"));

  return {
    lua,
    get,
    /** All that the user's terminal has been sent. */
    output: async (): Promise<string> =>
      Buffer.from(
        await holder.get("vim.base64.encode(table.concat(T.output))"),
        "base64",
      ).toString(),
    type: (bytes: string) => holder.lua("vim.api.nvim_chan_send(T.job, ...)", bytes),
  };
}

export type Tui = Awaited<ReturnType<typeof startTui>>;
