import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { becomes } from "../support/poll";
import { startWorld } from "../support/world";

describe("the project's root", () => {
  it("is never guessed above the repository, nor as a home folder that the user is not in", async () => {
    const { nvim, home, addProject } = await startWorld();
    const repository = addProject("work/repo", { "src/a": "" }).root;
    const notes = join(home, "notes");
    mkdirSync(notes);
    mkdirSync(join(home, ".git"));
    writeFileSync(join(home, "package.json"), "{}");
    async function rootOf(cwd: string, file: string, lspRoot?: string) {
      await nvim.command(`%bwipeout | cd ${cwd} | edit ${file}`);
      if (lspRoot) {
        await nvim.lua(
          `vim.lsp.start({ name = "test", root_dir = ..., cmd = function()
            return { notify = function() end, is_closing = function() end, terminate = function() end,
              request = function(_, _, reply) reply(nil, { capabilities = {} }) end }
          end })`,
          lspRoot,
        );
        await becomes(() => nvim.get("#vim.lsp.get_clients({ bufnr = 0 })"), 1);
      }
      return nvim.get('require("codex.project").root()');
    }

    for (const above of [dirname(repository), home, "/"]) {
      assert.equal(await rootOf(repository, "src/a", above), repository);
      assert.equal(await rootOf(repository, "../loose", above), repository);
      assert.equal(await rootOf(home, "work/repo/src/a", above), repository);
    }
    assert.equal(await rootOf(repository, "~/.profile"), repository);
    for (const lspRoot of [undefined, home, dirname(home), "/"]) {
      assert.equal(await rootOf(notes, "a", lspRoot), notes);
    }
    assert.equal(await rootOf(home, "notes/a"), home);

    await nvim.lua(
      `local conversations = require("codex.project.conversations")
      conversations.set_facts(conversations.open(...), { state = "idle", approval_ids = {} })`,
      home,
    );
    assert.equal(await rootOf(notes, "a"), notes, "a session in the home folder stays there");
    await nvim.codex("setup({ launch = { cwd = '~' } })");
    assert.equal(await rootOf(repository, "src/a"), home);
  });
});
