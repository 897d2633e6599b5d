import assert from "node:assert/strict";
import { held } from "../support/model";
import { becomes } from "../support/poll";
import { codexMinor } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

/** Submits "late" in a turn, and lets its key reach Codex only once the turn has ended in `picker`. */
async function submitInto(picker: RegExp, endTurn: () => void, world: World) {
  const { nvim, terminal } = world;
  await terminal.shows(/to interrupt/);
  await nvim.lua(`local send = vim.api.nvim_chan_send
    function vim.api.nvim_chan_send(job, bytes)
      if not bytes:find("[\\r\\t]$") then return send(job, bytes) end
      vim.api.nvim_chan_send, T.late = send, bytes
    end`);
  await world.submit("late");
  await becomes(() => nvim.get("T.late ~= nil"), true);
  endTurn();
  await terminal.shows(picker);
  await terminal.type(await nvim.get("T.late"));
}

/**
 * A server's first news of the account can leave its terminal with no list of models, and so with
 * none to offer. A terminal that starts after that news has the list.
 */
async function letServerReadAccount({ nvim, terminal }: World) {
  await terminal.open();
  await terminal.shows(/only 5% left/);
  await nvim.command("CodexClose");
  await becomes(() => nvim.get("T.terminal() == nil"), true);
}

describe("a picker that Codex opens as a turn ends", () => {
  before(function () {
    if (codexMinor < 177) this.skip();
  });

  it("gets no answer from us near a usage limit, and later turns can be steered", async () => {
    const world = await startWorld({ login: "in" });
    const { account, model, terminal, submit, modelGets } = world;
    account.state.usedPercent = 95;
    const first = held("Working on it.\n");
    model.script(first, held("Still at it.\n"));
    await letServerReadAccount(world);
    await submit("go");
    await terminal.shows(/only 5% left/);
    await submitInto(/› 1\. Switch to/, first.release, world);
    await terminal.answer("2", /Approaching rate limits/);
    await modelGets("go", "late");
    assert.equal(model.requests[1].model, model.requests[0].model);
    await terminal.shows(/Still at it/);
    await submit("steer");
    await modelGets("go", "late", "steer");
  });

  it("gets no answer from us after a plan", async () => {
    const world = await startWorld();
    const { model, terminal, submit, modelGets } = world;
    await terminal.open();
    // Codex ignores Shift+Tab until it has loaded its modes.
    await terminal.answer("\x1b[Z", /^(?![^]*Plan mode)/);
    const plan = held("<proposed_plan>\n1. Do it\n</proposed_plan>\n");
    model.script(plan);
    await submit("go");
    await modelGets("go");
    await submitInto(/› 1\. Yes, implement/, plan.release, world);
    await terminal.answer("3", /Yes, implement/);
    await modelGets("go", "late");
  });
});
