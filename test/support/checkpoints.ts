import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { hashOf } from "../../src/base/paths";
import { isAbandoned, timeOf } from "../../src/checkpoints/disk";
import type { Neovim } from "./neovim";
import { becomes } from "./poll";

const namesIn = (folder: string) => (existsSync(folder) ? readdirSync(folder) : []);

/**
 * Waits until a checkpoint that began at `time` or later is stored, and no other is being taken.
 * Without `folder`, the checkpoint may be of any workspace.
 */
export async function checkpointSince(nvim: Neovim, time: number, folder?: string) {
  const isOff = await nvim.get(
    'vim.tbl_get(require("codex.config.given").options, "changes", "checkpoints") == false',
  );
  if (isOff) return;
  const stores = join(await nvim.get('vim.fn.stdpath("state")'), "codex-checkpoints");
  const hasIt = (store: string) =>
    namesIn(join(stores, store, "checkpoints")).some((id) => timeOf(id) >= time) &&
    namesIn(join(stores, store, "tmp")).every((id) => !id.endsWith(".take") || isAbandoned(id));
  await becomes(() => (folder ? [hashOf(folder)] : namesIn(stores)).some(hasIt), true);
}
