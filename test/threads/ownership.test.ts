import assert from "node:assert/strict";
import { chmodSync } from "node:fs";
import { timeOfId } from "../../src/appserver/ids";
import { conversation, exchange } from "../support/conversation";
import { applyPatch, askToRun, held, spawnAgent, waitForAgent } from "../support/model";
import { startOutsideCodex } from "../support/outside";
import { becomes, comesToMatch, eventually } from "../support/poll";
import { suspend } from "../support/processes";
import { ASK_FIRST, codexMinor, NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { joinWorld, startWorld, type World } from "../support/world";

const add = (name: string) => applyPatch(`*** Add File: ${name}`, `+${name}`);
const threadOf = ({ status }: World) =>
  eventually(async () => (await status()).thread_id ?? assert.fail("no thread"));
const pending = ({ status }: World, count: number) =>
  becomes(async () => (await status()).approvals, count);

describe("a conversation's thread", () => {
  before(needsSharedServer);

  it("is the one that commands act on, while another's edits still reload buffers", async () => {
    const first = await startWorld({ toml: NEVER_ASK });
    const second = await joinWorld(first.sandbox);
    await first.nvim.command("edit theirs");
    await Promise.all([first.terminal.open(), second.terminal.open()]);
    // Two terminals that start at once can be told apart only by what is said in them.
    await first.playTurn(() => first.submit("add mine"), add("mine"));
    await second.playTurn(() => second.submit("add theirs"), add("theirs"));
    await becomes(() => first.nvim.get("T.text(0)"), "theirs");
    await first.nvim.command("CodexUndo");
    await becomes(() => ["mine", "theirs"].map(first.project.has), [false, true]);

    first.model.script(held());
    await second.submit("long");
    await becomes(async () => (await second.status()).state, "working");
    await first.nvim.command("CodexInterrupt");
    await first.nvim.says(/no turn to stop/);
    assert.equal((await first.status()).state, "idle");
    assert.equal(await first.eventCount("TurnStart"), 1);
  });

  it("is not the blank one of a terminal that started at the same time", async () => {
    const late = '#!/bin/sh\nuntil [ -e go ]; do sleep 0.02; done\nexec codex "$@"\n';
    const world = await startWorld({ toml: NEVER_ASK, files: { late } });
    chmodSync(world.project.path("late"), 0o755);
    await world.nvim.codex("setup({ launch = { cmd = ... } })", world.project.path("late"));
    await world.nvim.codex("open(false)");
    await becomes(() => world.nvim.get('require("codex.host").is_up()'), true);
    await world.nvim.codex("open(false)");
    await world.settled();
    // A host that is late to see its terminal come up takes the newer thread for it, wrongly.
    const host = await world.hostPid();
    await suspend(host);
    world.project.write("go", "");
    await world.terminal.shows(/default ·/);
    const upAt = Date.now();
    const outside = await startOutsideCodex(world.sandbox);
    process.kill(host, "SIGCONT");
    await becomes(async () => timeOfId(await threadOf(world)) > upAt, true);
    world.model.script(add("theirs"));
    await outside.submit("theirs");
    await outside.shows(/Done\./);
    await world.turn();
    const mine = await threadOf(world);
    assert.deepEqual(
      (await world.events("TurnStart")).map((each) => each.thread_id),
      [mine],
    );
  });

  it("is the only one whose approvals show, until the user follows the others", async () => {
    const world = await startWorld({ toml: ASK_FIRST });
    await world.turn();
    const outside = await startOutsideCodex(world.sandbox);
    world.model.script(askToRun("touch approved"));
    await outside.submit("theirs");
    await outside.shows(/Would you like to run/);
    await world.turn();
    await world.nvim.command("CodexAccept");
    await world.nvim.says(/not waiting for an answer/);
    await world.nvim.command("CodexFollow");
    await pending(world, 1);
  });

  it("follows the terminal through /new, /resume, /side and a restart of the host", async () => {
    const world = await startWorld();
    const { nvim, terminal, status } = world;
    await exchange(world, "one");
    const one = await threadOf(world);
    await nvim.codex("send_command('new')");
    if (codexMinor >= 177) await terminal.answer("\r", /Where should the new conversation run/);
    await eventually(async () => assert.notEqual(await threadOf(world), one));
    await world.settled();
    await exchange(world, "two");
    await nvim.codex("send_command(...)", `resume ${one}`);
    await becomes(() => threadOf(world), one);
    await world.settled();
    await nvim.codex("send_command('side aside')");
    await terminal.shows(/› aside[^]*Done\./);
    assert.equal(await world.eventCount("TurnStart"), 2);
    await world.killHost();
    await nvim.command("CodexChat");
    await world.chat.shows(/You\none\n\nCodex\nDone\.(?:$|\n\nWarning)/);
    assert.equal((await status()).thread_id, one);
  });

  it("is not taken up by another chat, and is ours again after a restart", async () => {
    const first = await startWorld({ toml: NEVER_ASK });
    await first.turn(add("mine"));
    const second = await joinWorld(first.sandbox, { setup: "{ view = 'chat' }" });
    await exchange(second, "apart");
    assert.deepEqual(conversation(second), ["apart"]);
    await second.chat.shows(/another Codex has the last one open/);
    await first.quit();

    const third = await joinWorld(first.sandbox);
    await third.terminal.open();
    await threadOf(third);
    await third.nvim.command("CodexClose");
    await third.settled();
    await third.nvim.command("CodexChat");
    await third.chat.shows(/You\ngo\n/);
    await third.nvim.command("CodexUndo");
    await becomes(() => first.project.has("mine"), false);
  });

  for (const [view, setup] of Object.entries({
    "a terminal in a worktree": "{ launch = { args = { '--worktree' } } }",
    "a chat on a private server": "{ view = 'chat', app_server = { mode = 'private' } }",
  })) {
    it(`has its sub-agents' approvals, and stops them too, for ${view}`, async () => {
      const world = await startWorld({ toml: ASK_FIRST, setup, files: { a: "" } });
      const { nvim, model, project } = world;
      project.git("add", ".");
      project.git("commit", "--message", "first");
      model.script(spawnAgent("scout", askToRun("true"), held()), waitForAgent());
      await world.submit("go");
      await pending(world, 1);
      if (view.includes("chat")) await comesToMatch(world.chat.footer, /^needs you/);
      await nvim.command("CodexApprovals");
      await comesToMatch(() => nvim.get("T.text(0)"), /Agent: \/root\/scout/);
      await nvim.command("CodexAccept");
      await becomes(async () => (await world.status()).state, "working");
      await nvim.command("CodexInterrupt");
      await becomes(async () => (await world.status()).state, "idle");
      await becomes(() => world.eventCount("TurnEnd"), 1);
    });
  }
});
