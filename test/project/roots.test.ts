import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { becomes } from "../support/poll";
import { startWorld } from "../support/world";

describe("a workspace's root", () => {
  /** A home folder that looks like a project, with a repository and a plain folder in it. */
  async function inHome() {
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
    return { nvim, home, repository, notes, rootOf };
  }

  it("is never a language server's root above the repository", async () => {
    const { home, repository, rootOf } = await inHome();
    for (const above of [dirname(repository), home, "/"]) {
      assert.equal(await rootOf(repository, "src/a", above), repository);
      assert.equal(await rootOf(repository, "../loose", above), repository);
      assert.equal(await rootOf(home, "work/repo/src/a", above), repository);
    }
  });

  it("is not a home folder that the user is not in", async () => {
    const { home, repository, notes, rootOf } = await inHome();
    assert.equal(await rootOf(repository, "~/.profile"), repository);
    for (const lspRoot of [undefined, home, dirname(home), "/"]) {
      assert.equal(await rootOf(notes, "a", lspRoot), notes);
    }
  });

  it("is the home folder for a user who is in it", async () => {
    const { home, rootOf } = await inHome();
    assert.equal(await rootOf(home, "notes/a"), home);
  });

  it("is not the home folder just because Codex is running there", async () => {
    const { nvim, home, notes, rootOf } = await inHome();
    await nvim.lua(
      `local conversations = require("codex.project.conversations")
      conversations.set_facts(conversations.open(...), { state = "idle", approval_ids = {} })`,
      home,
    );
    assert.equal(await rootOf(notes, "a"), notes);
  });

  it("is the home folder if launch.cwd says so", async () => {
    const { nvim, home, repository, rootOf } = await inHome();
    await nvim.codex("setup({ launch = { cwd = '~' } })");
    assert.equal(await rootOf(repository, "src/a"), home);
  });
});
