import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { run } from "../support/model";
import { NEVER_ASK } from "../support/sandbox";
import { startWorld, type World } from "../support/world";
import { command, update } from "./support";

const options = { toml: NEVER_ASK, setup: "{ view = 'chat' }" };

const git = ({ project }: World, ...args: string[]) =>
  execFileSync("git", args, { cwd: project.root, encoding: "utf8" });

describe("what going back says", () => {
  it("names a few files, and all of them in :CodexLog", async () => {
    const world = await startWorld({ ...options, files: { a: "0\n" } });
    await world.turn(run("echo 1 >a; touch n1 n2 n3 n4 n5"));
    assert.equal(
      await command(world, "CodexUndo"),
      'Took back the turn "go": 6 files. Deleted n1, n2, n3 and 2 more. Changed a. :CodexLog names all. :CodexRedo brings the changes back.',
    );
    await world.nvim.command("CodexLog");
    assert.match(await world.nvim.get("T.text(0)"), /Deleted n4\n.*Deleted n5\n.*Changed a/);
  });

  it("names the files of a rewind, and the way back", async () => {
    const world = await startWorld({ ...options, files: { a: "0\n" } });
    await world.turn(run("echo 1 >a; touch new"));
    assert.equal(
      await command(world, "CodexRewind 1"),
      "Rewound 1 turn and 2 files. Deleted new. Changed a. :CodexRedo brings the files back, :CodexThreads the turns.",
    );
  });

  it("leaves the index alone, and names the undone changes that are staged", async () => {
    const files = { a: "0\n", gone: "0\n", mine: "0\n", unstaged: "0\n" };
    const world = await startWorld({ ...options, files });
    git(world, "add", "a", "gone", "unstaged");
    git(world, "-c", "user.name=t", "-c", "user.email=t@t", "commit", "--allow-empty", "-qm", "0");
    git(world, "add", "mine");
    await world.turn(run("echo 1 | tee a new mine unstaged; rm gone; git add a gone new"));
    const index = git(world, "ls-files", "--stage");
    assert.match(
      await command(world, "CodexUndo"),
      /5 files\. Still staged, since the index is left alone: a, gone, new\. /,
    );
    assert.equal(git(world, "ls-files", "--stage"), index);
  });

  it("shows progress while an undo takes over a second", async () => {
    const world = await startWorld({ ...options, files: { a: "0\n" } });
    await world.turn(run("echo 1 >a"));
    await world.nvim.command(`tabedit ${world.project.path("a")}`);
    // The undo waits for the reload, which waits for the first line of progress.
    await world.nvim.lua(`local echo = vim.api.nvim_echo
      function vim.api.nvim_echo(chunks, ...)
        T.progress = T.progress or chunks[1][1]:match("^Codex: Taking.*")
        return echo(chunks, ...)
      end
      local function wait() vim.wait(10000, function() return T.progress ~= nil end) end
      vim.api.nvim_create_autocmd("FileChangedShellPost", { callback = wait })`);
    assert.match(await command(world, "CodexUndo"), /^Took back the turn/);
    assert.match(await world.nvim.get("T.progress"), /^Codex: Taking back 1 file… \d+ s$/);
  });

  it("says that no file changed only if no command ran", async () => {
    const files = { a: "0\n", ".gitignore": "out/\n", "out/deep/x": "0\n" };
    const world = await startWorld({ ...options, files });
    await world.turn(update("a", "-0", "+1"));
    await world.turn(run("true"));
    const doubt = /changed no file that was recorded\. A command may have changed ignored/;
    assert.match(await command(world, "CodexChanges"), doubt);
    assert.match(await command(world, "CodexUndo"), doubt);
    await world.turn();
    assert.match(await command(world, "CodexChanges"), /changed no file\. :CodexHunks/);
    assert.match(await command(world, "CodexUndo"), /changed no file\. :CodexUndo again/);
  });
});
