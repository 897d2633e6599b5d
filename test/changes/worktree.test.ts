import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { hashOf } from "../../src/base/paths";
import { checkpointSince } from "../support/checkpoints";
import { held, run } from "../support/model";
import { becomes } from "../support/poll";
import { NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { joinWorld, startWorld, type World } from "../support/world";
import { command } from "./support";

/** Runs a turn that changes `a` in the worktree of a terminal. */
async function turnInWorktree() {
  const setup = "{ launch = { args = { '--worktree' } } }";
  const world = await startWorld({ toml: NEVER_ASK, setup, files: { a: "old\n" } });
  const { project } = world;
  project.git("add", ".");
  project.git("commit", "--message", "first");
  const { hold, release } = held();
  world.model.script({ ...run("echo new >a"), after: hold });
  await world.submit("go");
  await becomes(() => world.eventCount("TurnStart"), 1);
  const listed = String(project.git("worktree", "list", "--porcelain"));
  const worktree = [...listed.matchAll(/^worktree (.*)/gm)][1][1];
  await checkpointSince(world.nvim, 0, worktree);
  release();
  await becomes(() => world.eventCount("TurnEnd"), 1);
  const readA = () => readFileSync(join(worktree, "a"), "utf8");
  assert.deepEqual([project.read("a"), readA()], ["old\n", "new\n"]);
  return { world, worktree, readA };
}

const journalOf = ({ home }: World, root: string) =>
  join(home, ".local/state/nvim/codex-checkpoints", hashOf(root), "data/journal");

function turnsInJournal(world: World, root: string): number {
  const journal = journalOf(world, root);
  const names = existsSync(journal) ? readdirSync(journal) : [];
  return names.filter((name) => name.startsWith("turn-")).length;
}

describe("a turn in a worktree", () => {
  before(needsSharedServer);

  it("is in the worktree's journal", async () => {
    const { world, worktree } = await turnInWorktree();
    assert.equal(turnsInJournal(world, worktree), 1);
    assert.equal(turnsInJournal(world, world.project.root), 0);
  });

  it("has hunks until they are committed there", async () => {
    const { world, worktree } = await turnInWorktree();
    await world.nvim.lua("vim.cmd.tabedit(...)", join(worktree, "a"));
    const hunks = () => world.nvim.get('#require("codex").hunks()');
    await becomes(hunks, 1);
    world.project.git("-C", worktree, "commit", "--all", "--message", "second");
    await becomes(hunks, 0);
  });

  it("is listed by :CodexChanges", async () => {
    const { world } = await turnInWorktree();
    await command(world, "CodexChanges!");
    assert.deepEqual(await world.quickfix(), ["a:1 +1 -1 new"]);
  });

  it("is undone and redone there", async () => {
    const { world, readA } = await turnInWorktree();
    assert.match(
      await command(world, "CodexUndo"),
      /^Took back the turn "go": 1 file\. Changed a\./,
    );
    assert.equal(readA(), "old\n");
    await command(world, "CodexRedo");
    assert.deepEqual([world.project.read("a"), readA()], ["old\n", "new\n"]);
  });

  it("is undone there by the next Neovim", async () => {
    const { world, readA } = await turnInWorktree();
    await world.quit();
    const next = await joinWorld(world.sandbox);
    assert.match(await command(next, "CodexUndo"), /^Took back the turn "go": 1 file\./);
    assert.equal(readA(), "old\n");
  });

  it("is undone there if an earlier version filed it under the main checkout", async () => {
    const { world, worktree, readA } = await turnInWorktree();
    await world.quit();
    cpSync(journalOf(world, worktree), journalOf(world, world.project.root), { recursive: true });
    rmSync(journalOf(world, worktree), { recursive: true });
    const next = await joinWorld(world.sandbox);
    assert.match(
      await command(next, "CodexUndo"),
      /^Took back the turn "go": 1 file\. Changed a\./,
    );
    assert.equal(readA(), "old\n");
    assert.equal(turnsInJournal(world, world.project.root), 0);
  });
});
