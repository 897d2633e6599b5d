import assert from "node:assert/strict";
import { startWorld } from "../support/world";

describe('require("codex")', () => {
  it("lists every public function, and reads them only when one is called", async () => {
    const { nvim } = await startWorld({ setup: "{}" });
    assert.equal(await nvim.get('package.loaded["codex.entry.api"] == nil'), true);
    const namesIn = async (module: string) =>
      (await nvim.get("vim.tbl_keys(require(...))", module)).sort();
    const expected = [...(await namesIn("codex.entry.api")), "setup"].sort();
    assert.deepEqual(await namesIn("codex"), expected);
  });
});
