import assert from "node:assert/strict";
import { held, run } from "../support/model";
import { realPlugin } from "../support/neovim";
import { daemon, startOutsideCodex } from "../support/outside";
import { becomes, comesToMatch } from "../support/poll";
import { suspend } from "../support/processes";
import { ASK_FIRST, NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const reaches = ({ status }: World, state: string) =>
  becomes(async () => (await status()).state, state);

describe("the link", () => {
  it("has a stopped status and an empty statusline before first use", async () => {
    const { nvim, status } = await startWorld();
    assert.deepEqual(await status(), {
      state: "stopped",
      queued: 0,
      kept: 0,
      approvals: 0,
      hunks: 0,
      tasks: 0,
      tasks_done: 0,
      tasks_waiting: 0,
    });
    assert.deepEqual(await nvim.codex("statusline()"), [""]);
  });

  it("reports starting, working and idle through a first turn", async function () {
    needsSharedServer.call(this);
    const world = await startWorld();
    const { nvim, model } = world;
    const reply = held("…");
    model.script(reply);
    const early = await nvim.get(
      "require('codex').send('hi', { submit = true }) and require('codex').status()",
    );
    assert.deepEqual([early.state, early.queued], ["starting", 1]);
    await reaches(world, "working");
    await becomes(() => world.eventCount("TurnStart"), 1);
    reply.release();
    await reaches(world, "idle");
  });

  it("reports the thread's name, model and context", async function () {
    needsSharedServer.call(this);
    const { nvim, status, turn } = await startWorld();
    await turn();
    await becomes(async () => (await status()).thread_name, "Scripted thread");
    await comesToMatch(
      async () => (await nvim.codex("statusline()"))[0],
      /^Codex idle · gpt.* · 40k\/\d+k$/,
    );
  });

  it("fires the events of a session, its turns and an approval in order", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ toml: ASK_FIRST });
    const { nvim, terminal, status } = world;
    await world.turn();
    await world.raiseApproval();
    await becomes(async () => (await status()).approvals, 1);
    await reaches(world, "waiting");
    await terminal.answer("y");
    await becomes(() => world.eventCount("TurnEnd"), 2);
    await nvim.command("CodexClose");
    await reaches(world, "stopped");
    await becomes(() => world.eventCount("SessionClose"), 1);
    const names = (await nvim.get("T.events")).map(({ name }) => name.slice(5));
    assert.equal(
      names.filter((name) => name !== "StatusChanged").join(" "),
      "SessionOpen TurnStart TurnEnd TurnStart ApprovalRequested ApprovalResolved TurnEnd SessionClose",
    );
    await becomes(nvim.messages, ["Codex changed 1 file. Review it with :CodexHunks."]);
  });

  it("has a lualine component", async function () {
    const world = await startWorld({ plugins: [realPlugin(this, "lualine.nvim")] });
    await world.nvim.lua("require('lualine').setup({ sections = { lualine_x = { 'codex' } } })");
    await world.terminal.open();
    await comesToMatch(() => world.nvim.get("require('lualine').statusline(true)"), /Codex idle/);
  });

  it("follows another terminal's thread, and no other project's", async function () {
    needsSharedServer.call(this);
    const world = await startWorld();
    await world.nvim.command("CodexFollow");
    const stranger = await startOutsideCodex(world.sandbox, world.addProject("other").root);
    await stranger.submit("elsewhere");
    await stranger.shows(/Done\./);
    const outside = await startOutsideCodex(world.sandbox);
    await outside.submit("here");
    await world.nvim.says(/Codex has finished/);
    await outside.shows(/Scripted thread/);
    await becomes(
      () => world.events("TurnEnd"),
      [
        {
          root: world.project.root,
          thread_id: (await world.status()).thread_id,
          status: "completed",
        },
      ],
    );
    assert.deepEqual(await world.nvim.windows(), [""]);
  });

  it("reconnects after a server restart", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ toml: ASK_FIRST });
    await world.turn();
    await world.nvim.command("CodexClose | CodexFollow");
    await world.settled();
    daemon(world.sandbox, "stop");
    const outside = await startOutsideCodex(world.sandbox);
    await outside.submit("again");
    await becomes(() => world.eventCount("TurnEnd"), 2);
  });

  it("fires each turn's events once, whenever the host dies", async function () {
    needsSharedServer.call(this);
    const world = await startWorld();
    const turnEvents = async () =>
      (await world.nvim.get("T.events")).flatMap(({ name }) => /Turn(.*)/.exec(name)?.[1] ?? []);
    const reply = held("Late.");
    world.model.script(reply);
    await world.submit("go");
    await becomes(turnEvents, ["Start"]);
    await world.killHost();
    await reaches(world, "working");
    await suspend(await world.hostPid());
    // Freeze the clock, so that the host dies in the second in which the turn ends. That happens
    // when a host restarts at once.
    await world.nvim.lua("local now = os.time() os.time = function() return now end");
    reply.release();
    await world.terminal.shows(/Late\./);
    await world.killHost();
    await becomes(turnEvents, ["Start", "End"]);
    await world.turn();
    assert.deepEqual(await turnEvents(), ["Start", "End", "Start", "End"]);
  });

  const unlinked = {
    "--no-daemon": "launch = { args = { '--no-daemon' } }",
    "-c": "launch = { args = { '-c', 'model_verbosity=\"low\"' } }",
    '"off"': "app_server = { mode = 'off' }",
  };
  for (const [cause, setup] of Object.entries(unlinked)) {
    it(`falls back to the screen and the file system with ${cause}`, async function () {
      if (cause === "--no-daemon") needsSharedServer.call(this);
      const world = await startWorld({
        setup: `{ ${setup} }`,
        toml: NEVER_ASK,
        files: { a: "old\n" },
      });
      const { nvim } = world;
      await nvim.command("edit a");
      world.model.script(run("echo new > a"), held());
      await world.submit("go");
      await becomes(() => nvim.get("T.text(0)"), "new");
      await reaches(world, "working");
      await nvim.command("CodexInterrupt");
      await world.terminal.shows(/interrupted/i);
      await reaches(world, "idle");
      await becomes(() => world.eventCount("TurnEnd"), 1);
      await nvim.command("checkhealth codex");
      assert.match(
        await nvim.get("T.text(0)"),
        new RegExp(`not connected to the terminal's server.*${cause}`),
      );
    });
  }

  it("interrupts a turn", async function () {
    needsSharedServer.call(this);
    const world = await startWorld();
    world.model.script(held());
    await world.submit("go");
    await becomes(() => world.eventCount("TurnStart"), 1);
    await world.nvim.command("CodexInterrupt");
    await becomes(async () => (await world.events("TurnEnd"))[0]?.status, "interrupted");
    await reaches(world, "idle");
    await world.nvim.command("CodexInterrupt");
    await world.nvim.says(/no turn to stop/);
  });
});
