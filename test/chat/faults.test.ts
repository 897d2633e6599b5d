import assert from "node:assert/strict";
import { join } from "node:path";
import { appendFileSync, rmSync } from "node:fs";
import { trustHook } from "../support/trust-hook";
import { askToRun, held } from "../support/model";
import { startNeovim } from "../support/neovim";
import { becomes, eventually } from "../support/poll";
import { kill, suspend } from "../support/processes";
import { relayServer } from "../support/relay";
import { ASK_FIRST, codexMinor, needsSharedServer } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

/** Codex 0.160 tells a new host of a held command only when it ends. */
const listsHeldCommand = codexMinor > 160;

/** A message waits inside Codex for as long as the turn that it steers is held at an approval. */
async function steer(world: World) {
  world.model.script(askToRun("touch approved"));
  await world.nvim.command("CodexChat one");
  await becomes(async () => (await world.status()).approvals, 1);
  await world.nvim.command("CodexChat two");
  await world.chat.shows(/You \(waiting\)\ntwo/);
  await world.chat.caughtUp();
  return world;
}

const steerHeldTurn = async () => steer(await startWorld({ toml: ASK_FIRST }));

/** The message is on its way to the server, which gets it only on `server.release()`. */
async function killHostWhileSending(text: string) {
  const world = await startWorld({ setup: "{ view = 'chat' }" });
  await world.turn();
  const server = await relayServer(world, { late: /"turn\/start"/ });
  await world.submit(text);
  await becomes(server.isHolding, true);
  await world.killHost();
  return { world, server };
}

describe("a chat message that waits inside Codex", () => {
  it("sends a first message once, though the host died before it had noted the thread", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ setup: "{ view = 'chat' }" });
    const { nvim, model } = world;
    await nvim.lua(`local pending = require("codex.host.pending")
      T.settle = pending.settle
      function pending.settle(id, ...)
        if not vim.tbl_get(pending.get(id) or {}, "request", "progress") then T.settle(id, ...) end
      end
      require("codex.chat").describe = function() end`);
    const reply = held("Working");
    model.script(reply);
    await world.submit("once");
    await world.modelGets("once");
    const host = await world.hostPid();
    await suspend(host);
    rmSync(join(world.home, ".local/state/nvim/codex-threads"), { recursive: true, force: true });
    await nvim.lua(`require("codex.host.pending").settle = T.settle`);
    await world.killHost();
    await world.settled();
    reply.release();
    await world.chat.shows(/once[^]*Working/);
    assert.deepEqual(model.prompts, ["once"]);
  });

  it("arrives once though the host dies", async function () {
    needsSharedServer.call(this);
    const world = await steerHeldTurn();
    await world.killHost();
    await world.chat.shows(/^(?![^]*Model)[^]*You \(waiting\)\ntwo/);
    // The new host has to hear of the approval before it can be answered.
    await eventually(async () => {
      await world.nvim.command("CodexAccept");
      assert.ok(world.project.has("approved"));
    });
    await world.chat.shows(
      listsHeldCommand
        ? /You\ntwo\n\nCodex\nDone\.$/
        : /You\ntwo\n\n\$ touch approved\n {2}exit 0\n\nCodex\nDone\.$/,
    );
    await world.settled();
    assert.deepEqual([world.model.prompts, await world.chat.input()], [["one", "two"], ""]);
  });

  it("comes back if the host dies and the turn is then stopped", async function () {
    needsSharedServer.call(this);
    const world = await steerHeldTurn();
    await world.killHost();
    await world.chat.shows(/^(?![^]*Model)[^]*You\none[^]*You \(waiting\)\ntwo/);
    if (listsHeldCommand) await world.chat.shows(/touch approved/);
    await world.nvim.command("CodexInterrupt");
    await becomes(world.chat.input, "two");
    await world.chat.shows(/^(?![^]*two)[^]*Interrupted$/);
  });

  it("comes back if the server dies", async () => {
    const world = await steerHeldTurn();
    for (const { pid } of world.processes(/app-server/)) kill(pid);
    await becomes(world.chat.input, "two");
    assert.equal(await world.unsettled(), 0);
  });

  it("stays away if the server dies after recording it, before it could say so", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ toml: ASK_FIRST });
    await world.nvim.command("CodexChat");
    await world.settled();
    const server = await relayServer(world, { withheld: /"userMessage"/ });
    world.model.script(held());
    await world.nvim.command("CodexChat once");
    await world.modelGets("once");
    await becomes(() => server.hasSaid(/"userMessage"/), true);
    for (const { pid } of world.processes(/app-server/)) kill(pid);
    await world.settled();
    await world.chat.shows(/^(?![^]*once[^]*once)[^]*You\nonce/);
    assert.equal(await world.chat.input(), "");
  });

  it("is not sent again by a new host that looks before Codex has taken it", async function () {
    needsSharedServer.call(this);
    const { world, server } = await killHostWhileSending("once");
    await becomes(() => server.wasAsked(/thread\/turns\/list.*"limit":11/), true);
    server.release();
    await world.settled();
    await world.submit("last");
    await world.modelGets("go", "once", "last");
  });

  it("comes back, and not after a later one, if the host died before Codex had it", async function () {
    needsSharedServer.call(this);
    const { world } = await killHostWhileSending("never taken");
    await becomes(world.chat.input, "never taken");
    await world.chat.shows(/back in\s+the\s+input/);
    assert.deepEqual(world.model.prompts, ["go"]);
  });

  it("waits on if only the connection breaks", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ toml: ASK_FIRST });
    await world.nvim.command("CodexChat");
    await world.settled();
    const server = await relayServer(world);
    await steer(world);
    server.cut();
    await becomes(server.connections, 2);
    await eventually(async () => {
      await world.nvim.command("CodexAccept");
      assert.ok(world.project.has("approved"));
    });
    await world.modelGets("one", "two");
    await world.settled();
    assert.equal(await world.chat.input(), "");
  });

  it("comes back with a warning if no server can be asked", async () => {
    const world = await steerHeldTurn();
    await world.nvim.codex("setup({ app_server = { mode = 'off' } })");
    await becomes(world.chat.input, "two");
    await world.chat.shows(/may have read the message/);
  });

  it("is kept when Neovim quits", async () => {
    const world = await steerHeldTurn();
    await world.nvim.keys(":qa<CR>");
    await becomes(() => world.nvim.child.exitCode, 0);
    const next = await startNeovim(world.sandbox);
    assert.deepEqual(
      await next.get('require("codex.commands.queue_picker").texts()[1].text'),
      "two",
    );
  });
});

describe("a chat message that a hook bars", () => {
  it("comes back, with the hook's reason", async () => {
    const world = await startWorld();
    const hook = 'type = "command"\ncommand = "echo No secrets >&2; exit 2"';
    appendFileSync(
      world.configFile,
      `[[hooks.UserPromptSubmit]]\n[[hooks.UserPromptSubmit.hooks]]\n${hook}\n`,
    );
    await trustHook(world);
    await world.nvim.command("CodexChat my password");
    await world.chat.shows(
      /^Start of the thread\n\nWarning: One of your Codex hooks objected.\n {2}No secrets$/,
    );
    await becomes(world.chat.input, "my password");
    assert.deepEqual([world.model.prompts, await world.unsettled()], [[], 0]);
  });
});

describe("a chat that is wiped and opened again", () => {
  it("keeps its messages in order, and shows each once", async () => {
    const { nvim, chat, modelGets, settled } = await startWorld();
    const texts = Array.from({ length: 8 }, (_, n) => `text ${n}`);
    await nvim.lua(
      `local texts, pending, chat = ..., require("codex.host.pending"), require("codex.chat")
      local conversation, record = require("codex.project").conversation(), pending.record
      local function submit(first, last)
        chat.reveal(conversation, { focus = false })
        for index = first, last do
          vim.api.nvim_buf_set_lines(chat.input_of(conversation), 0, -1, false, { texts[index] })
          chat.submit(conversation)
        end
      end
      -- The wipe comes as the first message leaves, with others in line behind it.
      function pending.record(...)
        pending.record = record
        vim.cmd.bwipeout(chat.input_of(conversation))
        submit(7, 8)
        return record(...)
      end
      submit(1, 6)`,
      texts,
    );
    await modelGets(...texts);
    await settled();
    await chat.shows(/text 7\n\nCodex\nDone\.$/);
    assert.deepEqual((await chat.text()).match(/text \d/g), texts);
  });
});
