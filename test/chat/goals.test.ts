import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { applyPatch, askToRun, held, say, useTool } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { ASK_FIRST, NEVER_ASK } from "../support/sandbox";
import { joinWorld, startWorld, type World } from "../support/world";

const endGoal = (status: string) => useTool("goals__update_goal", { status });

/** Types a line into the chat's input and sends it. */
async function type({ nvim }: World, line: string) {
  await nvim.lua(`vim.api.nvim_set_current_win(vim.fn.bufwinid(T.buffers("codex_input")[1]))`);
  await nvim.keys(`<Esc>ggcG${line}<Esc><CR>`);
}

async function startChat(toml = NEVER_ASK) {
  const world = await startWorld({ toml });
  await world.nvim.command("CodexChat");
  await world.chat.shows(/Start of the thread/);
  return world;
}

async function boardShows({ nvim }: World, pattern: RegExp) {
  await nvim.command("CodexTasks");
  await comesToMatch(() => nvim.get("T.text(0)"), pattern);
}

describe("a goal", () => {
  it("that was set in the terminal is paused by :CodexInterrupt", async () => {
    const world = await startWorld({ toml: NEVER_ASK });
    const { terminal, nvim, chat, model } = world;
    await world.turn();
    await world.startTurn(async () => {
      await terminal.paste("/goal Tidy up");
      await terminal.shows(/› \/goal Tidy up/);
      await terminal.type("\r");
    }, held("Working"));
    await becomes(() => model.requests.length, 2);
    await nvim.command("CodexInterrupt");
    await terminal.shows(/Goal paused/);
    await world.playTurn(() => world.submit("a small question"), say("A small answer."));
    await nvim.command("CodexChat");
    await chat.shows(/A small answer[^]*Goal paused.*\n {2}Tidy up/);
    assert.equal(model.requests.length, 3);
  });

  it("is set, paused, given a budget, resumed and cleared with /goal", async () => {
    const world = await startChat();
    const { chat, model } = world;
    const second = held("Second step");
    model.script(say("First step"), second);
    await type(world, "/goal Make it fast");
    await chat.shows(/Goal active.*\n {2}Make it fast\n\nGoal: Make it fast\n\nCodex\nFirst step/);
    await chat.shows(/First step\n\nGoal: Make it fast\n\nCodex\nSecond step/);
    await comesToMatch(chat.footer, /^working .* goal active 40k ·/);
    await type(world, "/goal pause");
    await chat.shows(/Goal paused/);
    second.release();
    await type(world, "/goal budget 1.5m");
    await comesToMatch(chat.footer, /^goal paused \d+k\/1.5M/);
    assert.equal(model.requests.length, 2);
    model.script(endGoal("complete"), say("It is fast."));
    await type(world, "/goal resume");
    await chat.shows(/Goal complete[^]*It is fast/);
    await type(world, "/goal clear");
    await chat.shows(/Goal cleared/);
    await comesToMatch(chat.footer, /^(?!.*goal)/);
  });

  it("that is out of budget needs the user, and a new one counts from nothing", async () => {
    const world = await startChat();
    const { chat, model } = world;
    const first = held("First step");
    model.script(first);
    await type(world, "/goal Make it fast");
    await chat.shows(/First step/);
    await type(world, "/goal budget 30k");
    await comesToMatch(chat.footer, /goal active 0\/30k/);
    first.release();
    await comesToMatch(chat.footer, /^goal out of budget \d+k\/30k/);
    await type(world, "/goal resume");
    await chat.shows(/budget is spent/);
    await boardShows(world, /Needs you.*\n.*chat: .*Goal out of budget · \d+k\/30k tokens/);
    await world.nvim.keys("q");
    model.script(held("Anew"));
    await type(world, "/goal Make it small");
    await comesToMatch(chat.footer, /goal active 0 ·/);
  });

  it("refuses what it cannot do, and gives the text back", async () => {
    const world = await startChat();
    const { chat, model } = world;
    const refuses = async (line: string, reason: RegExp) => {
      await type(world, line);
      await chat.shows(reason);
      await becomes(chat.input, line);
    };
    await refuses("/goal pause", /has no goal/);
    model.script(endGoal("blocked"), say("I need a key."));
    await type(world, "/goal budget the trip to Rome");
    await chat.shows(/Goal blocked.*\n {2}budget the trip to Rome[^]*I need a key/);
    await refuses("/goal budget lots", /budget in tokens/);
    await type(world, "/plan");
    await comesToMatch(chat.footer, /plan/);
    await refuses("/goal resume", /Plan mode/);
  });

  it("has turns that are undone one by one, and that read the same when reopened", async () => {
    const world = await startChat();
    const { nvim, chat, model, project } = world;
    model.script(applyPatch("*** Add File: one", "+1"), say("Added one"));
    model.script(applyPatch("*** Add File: two", "+2"), endGoal("complete"), say("Added two"));
    await type(world, "/goal Add two files");
    await becomes(() => world.eventCount("TurnEnd"), 2);
    await nvim.command("CodexUndo");
    await chat.shows(/taken back/);
    const has = (name: string) => existsSync(join(project.root, name));
    assert.deepEqual([has("one"), has("two")], [true, false]);
    await nvim.says(/"Goal: Add two files"/);
    await world.quit();

    const next = await joinWorld(world.sandbox);
    await next.nvim.command("CodexChat");
    await next.chat.shows(/(Goal: Add two files\n[^]*Added \w+\n[^]*){2}Goal complete/);
    await next.nvim.command("CodexRewind 1");
    await next.chat.shows(/^(?![^]*Added two)[^]*Added one[^]*Goal complete/);
  });

  it("stays ours when the chat moves on, and the board stops it", async () => {
    const world = await startChat();
    const { nvim, chat, model } = world;
    const first = held("First step");
    model.script(first, say("Second step"), held("Third step"));
    await type(world, "/goal Make it fast");
    await chat.shows(/First step/);
    await type(world, "/new");
    await chat.shows(/^Start of the thread$/);
    first.release();
    await becomes(() => world.eventCount("TurnStart"), 3);
    await boardShows(world, /Working.*\n.*Goal active · 80k tokens/);
    await nvim.keys("/Goal active<CR>s");
    await comesToMatch(() => nvim.get("T.text(0)"), /Done.*\n.*Goal paused/);
  });

  it("is paused when the user rejects a command and stops the turn", async () => {
    const world = await startChat(ASK_FIRST);
    world.model.script(askToRun("touch x"));
    await type(world, "/goal Touch it");
    await world.chat.shows(/Run this command/);
    await world.nvim.command("CodexReject");
    await world.chat.shows(/Goal paused/);
  });
});
