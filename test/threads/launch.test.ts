import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { exchange } from "../support/conversation";
import { becomes } from "../support/poll";
import { NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { joinWorld, startWorld } from "../support/world";

describe("the launch options", () => {
  it("give the chat a profile, under the project's settings, and name what it cannot use", async () => {
    const world = await startWorld({
      login: "out",
      setup: "{ view = 'chat', launch = { args = { '-p', 'quick', '--search' } } }",
      files: { ".codex/config.toml": 'model_reasoning_effort = "high"' },
    });
    await world.submit("early");
    await world.chat.shows(/quick.config.toml does not exist/);
    await becomes(world.chat.input, "early");
    writeFileSync(
      join(world.codexHome, "quick.config.toml"),
      '\ufeffmodel = "quick"\r\nmodel_provider = "local"\r\nmodel_reasoning_effort = "low"',
    );
    await world.playTurn(() => world.nvim.codex("submit_input()"));
    await world.chat.shows(/Only the terminal uses --search/);
    await world.killHost();
    await exchange(world, "again");
    assert.deepEqual(
      world.model.requests.map(({ model, reasoning }) => [model, reasoning.effort]),
      [
        ["quick", "high"],
        ["quick", "high"],
      ],
    );
    await world.nvim.command("CodexThreads");
    await world.nvim.pick(/early/);
  });

  it("hold for the thread that the chat reopens", async () => {
    const first = await startWorld({
      toml: NEVER_ASK,
      setup: "{ view = 'chat', app_server = { mode = 'private' } }",
    });
    await first.turn();
    await first.quit();
    await becomes(() => first.processes(/app-server/), []);
    const next = await joinWorld(first.sandbox, {
      setup: "{ view = 'chat', launch = { args = { '-s', 'read-only', '-m', 'other' } } }",
    });
    await next.turn();
    await next.chat.caughtUp();
    await next.chat.shows(/go[^]*go[^]*Model +other[^]*Access +read only/);
  });

  it("say so when the shared server lacks a variable", async function () {
    needsSharedServer.call(this);
    const { nvim, turn } = await startWorld({
      setup: "{ launch = { env = { SAME = 'same', KEY = 'first' } } }",
    });
    await turn();
    assert.deepEqual(await nvim.messages(), []);
    await nvim.codex("setup({ launch = { env = { SAME = 'same', KEY = 'second' } } })");
    await nvim.says(/^Commands do not get launch.env's KEY: .*daemon stop$/);
  });
});
