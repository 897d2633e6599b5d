import assert from "node:assert/strict";
import { openStore } from "../../src/checkpoints/store";
import { startWorld } from "../support/world";
import { valueOf } from "./folder";

describe(":checkhealth", () => {
  it("shows the checkpoint store", async () => {
    const { nvim, project } = await startWorld({ login: "out" });
    const stateFolder = await nvim.get("vim.fn.stdpath('state')");
    valueOf(await openStore({ folder: project.root, stateFolder, isEnabled: () => true }).take());
    await nvim.command("checkhealth codex");
    const report = await nvim.get("T.text(0)");
    assert.match(report, /On, with git version \d/);
    assert.match(report, /Kept in .*codex-checkpoints: [\d.]+ MB/);
    assert.match(report, /project: [\d.]+ MB, format 1/);
  });
});
