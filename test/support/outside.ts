import { execFileSync } from "node:child_process";
import { startNeovim } from "./neovim";
import { comesToMatch } from "./poll";
import { codex, type Sandbox } from "./sandbox";

/** A Codex in some other terminal: here a Neovim that does not have the plugin. */
export async function startOutsideCodex(sandbox: Sandbox, cwd = sandbox.project.root) {
  const nvim = await startNeovim(sandbox, { install: false });
  await nvim.lua("vim.fn.jobstart({ 'codex' }, { term = true, cwd = ... })", cwd);
  const shows = (pattern: RegExp) => comesToMatch(() => nvim.get("T.text(0)"), pattern);
  await shows(/default ·/);
  return {
    shows,
    submit: (text: string) =>
      nvim.lua("vim.api.nvim_chan_send(vim.bo.channel, ...)", `\x1b[200~${text}\x1b[201~\r`),
  };
}

export const daemon = ({ env }: Sandbox, verb: string) =>
  execFileSync(codex, ["app-server", "daemon", verb], { env, stdio: "ignore" });
