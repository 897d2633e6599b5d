import { runLater, say, textOf, type Reply } from "../support/model";
import { becomes } from "../support/poll";
import type { World } from "../support/world";

export const logOf = async ({ nvim }: World): Promise<string> =>
  (await nvim.get('require("codex.editor.log").entries()')).map((each) => each.message).join("\n");
export const places = (text: string) => text.match(/^[\w/]+\.\w+:\d+/gm) ?? [];
/** What the model has been told, by its last request. */
export const told = ({ model }: World) =>
  places(
    model.requests
      .at(-1)
      .input.map(textOf)
      .filter((text) => text.startsWith("<editor_diag"))
      .join("\n"),
  );
/** Neovim's own request can get lost while Pyright registers anew, and 0.11 makes none. */
export const errorsOf = ({ nvim }: World, file: string) =>
  nvim.lua(
    `local buf = vim.fn.bufnr(...)
    local client = vim.lsp.get_clients({ bufnr = buf })[1]
    if client and #require("codex.lsp.servers").pulls(client) > 0 then
      local params = { textDocument = { uri = vim.uri_from_bufnr(buf) } }
      local reply = client:request_sync("textDocument/diagnostic", params, 5000, buf)
      local items = vim.tbl_get(reply or {}, "result", "items") or {}
      return #vim.tbl_filter(function(each) return each.severity == 1 end, items)
    end
    return #vim.diagnostic.get(buf, { severity = 1 })`,
    file,
  );

/** Runs `steps`, and holds the turn open until `expected` is all that has been sent. */
export async function expectAfter(world: World, steps: Reply[], expected: string[]) {
  const gate = runLater(world.home, "true");
  const ended = world.turn(...steps, gate, say("Done."));
  ended.catch(() => {});
  await becomes(async () => places(await logOf(world)).sort(), expected.toSorted());
  gate.release();
  await ended;
}
