import assert from "node:assert/strict";
import { applyPatch, held, run, runLater, say, spawnAgent, waitForAgent } from "../support/model";
import { comesToMatch } from "../support/poll";
import { NEVER_ASK } from "../support/sandbox";
import { joinWorld, startWorld, type World } from "../support/world";

describe("Enter on a sub-agent's row", () => {
  const shows = ({ nvim }: World, pattern: RegExp) =>
    comesToMatch(() => nvim.get("vim.bo.filetype .. '\\n' .. T.text(0)"), pattern);

  it("shows its work as it happens, and q leads back", async () => {
    const world = await startWorld({ toml: NEVER_ASK, files: { "a.txt": "a\n" } });
    const { nvim, chat, model, home } = world;
    const slow = runLater(home, "echo checked");
    const answer = held("All is ", "well");
    const edit = applyPatch("*** Update File: a.txt", "@@", "-a", "+fixed");
    model.script(spawnAgent("fixer", edit, slow, answer), waitForAgent(), say("Finished."));
    await nvim.command("CodexChat go");
    await chat.shows(/Agent fixer · working …\n {2}a.txt/);
    await nvim.lua(`vim.api.nvim_set_current_win(vim.fn.bufwinid(T.buffers("codex_chat")[1]))`);
    await nvim.keys("<Esc>gg/^Agent fixer<CR><CR>");
    await shows(world, /^codex_agent\nAgent fixer\n[^]*\+fixed[^]*echo checked/);
    slow.release();
    await shows(world, /\+fixed[^]*\n {2}checked[^]*All is well/);
    answer.release();
    await chat.shows(/Finished/);
    await nvim.keys("q");
    await shows(world, /^codex_chat\n(?![^]*All is well)/);
    assert.deepEqual(await nvim.get("#T.buffers('codex_agent')"), 0);
  });

  it("shows a finished agent in the next Neovim, and leads on to its own agents", async () => {
    const first = await startWorld({ toml: NEVER_ASK });
    const inner = spawnAgent("inner", run("echo deep"), say("Inner is done."));
    const outer = spawnAgent("outer", inner, waitForAgent(), say("Outer is done."));
    await first.playTurn(() => first.nvim.command("CodexChat go"), outer, waitForAgent());
    await first.quit();

    const world = await joinWorld(first.sandbox);
    await world.nvim.command("CodexChat");
    await world.chat.shows(/Agent outer · done/);
    await world.nvim.keys("<Esc><C-w>kgg/^Agent outer<CR><CR>");
    await shows(world, /^codex_agent\nAgent outer\n\nAgent outer\/inner · done[^]*Outer is done/);
    await world.nvim.keys("gg/inner<CR><CR>");
    await shows(world, /^codex_agent\nAgent outer\/inner\n[^]*echo deep[^]*Inner is done.$/);
    await world.nvim.keys("q");
    await shows(world, /^codex_chat\n/);
  });
});
