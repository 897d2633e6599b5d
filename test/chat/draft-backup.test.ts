import assert from "node:assert/strict";
import { becomes } from "../support/poll";
import { startWorld } from "../support/world";

describe("text that is sent to the chat's input", () => {
  it("is in the backup from the instant that it is in the input", async () => {
    const { nvim } = await startWorld({ setup: "{ view = 'chat' }" });
    await nvim.command("CodexChat");
    await becomes(() => nvim.get("#T.buffers('codex_input')"), 1);
    // VimSuspend writes the backup at once, as a timer may on a busy machine.
    const held = await nvim.lua(`local draft = require("codex.prompt.draft")
      draft.append(T.buffers("codex_input")[1], "precious")
      vim.api.nvim_exec_autocmds("VimSuspend", {})
      local path = vim.fn.glob(vim.fn.stdpath("state") .. "/codex-unsent/*.held")
      return path ~= "" and vim.fn.readblob(path) or ""`);
    assert.match(held, /precious/);
  });
});
