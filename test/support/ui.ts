import { connect } from "node:net";
import type { Neovim } from "./neovim";
import { becomes } from "./poll";

/** `message` is Lua source. */
export const packed = async (nvim: Neovim, message: string) =>
  Buffer.from(await nvim.get(`vim.base64.encode(vim.mpack.encode(${message}))`), "base64");

/**
 * Attaches a UI that throws away what it is sent. It has a socket of its own, since the `neovim`
 * client takes over the console once it decodes a redraw.
 */
export async function attachUi(nvim: Neovim) {
  const socket = connect(await nvim.get("vim.v.servername")).on("error", () => {});
  socket.resume();
  socket.write(
    await packed(nvim, "{ 0, 1, 'nvim_ui_attach', { 200, 50, { ext_linegrid = true } } }"),
  );
  await becomes(() => nvim.get("#vim.api.nvim_list_uis()"), 1);
  return socket;
}
