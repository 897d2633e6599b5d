import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { askToRun, held, say } from "../support/model";
import { becomes } from "../support/poll";
import { kill, suspend } from "../support/processes";
import { ASK_FIRST, needsSharedServer } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const IMPATIENT = "{ terminal = { startup = { timeout_ms = 1500 } } }";

async function submitAsServerDies({ processes, submit, settled, terminal }: World) {
  const servers = processes(/app-server/);
  await suspend(...servers.map(({ pid }) => pid));
  await submit("in flight");
  await settled();
  for (const { pid } of servers) kill(pid);
  await terminal.shows(/Reconnecting/);
}

describe("the send queue", () => {
  it("holds at the trust dialog, warns, and delivers once the user has answered", async () => {
    const world = await startWorld({ trusted: false, setup: IMPATIENT });
    const { nvim, terminal } = world;
    await world.submit("first");
    await terminal.shows(/trust/i);
    await nvim.says(/Still waiting/);
    await nvim.says(/shows a dialog/);
    assert.doesNotMatch(readFileSync(world.configFile, "utf8"), /trust_level/);
    await terminal.type("\r");
    await world.modelGets("first");
    assert.equal((await nvim.messages()).filter((text) => /dialog/.test(text)).length, 1);
  });

  it("holds at the login screen", async () => {
    const { nvim, terminal, submit, queue } = await startWorld({
      login: "out",
      setup: IMPATIENT,
    });
    await submit("hello");
    await nvim.says(/shows a dialog/);
    await nvim.says(/Still waiting/);
    await terminal.shows(/1\. Sign in with ChatGPT/);
    assert.deepEqual(await queue(), [{ text: "hello" }]);
  });

  it("holds at the update prompt", async () => {
    const world = await startWorld({ setup: IMPATIENT });
    const config = readFileSync(world.configFile, "utf8");
    writeFileSync(world.configFile, config.replace("on_startup = false", "on_startup = true"));
    // A fresh note of a newer release, so that Codex asks nobody.
    const note = { latest_version: "9.0.0", last_checked_at: new Date().toISOString() };
    writeFileSync(join(world.codexHome, "version.json"), JSON.stringify(note));
    await world.submit("after");
    await world.terminal.shows(/1\. Update now/);
    await world.nvim.says(/shows a dialog/);
    await world.terminal.answer("2", /1\. Update now/);
    await world.modelGets("after");
  });

  it("never answers an approval", async () => {
    const world = await startWorld({ toml: ASK_FIRST, setup: IMPATIENT });
    await world.terminal.open();
    await world.raiseApproval();
    await world.nvim.lua("T.messages = {}");
    await world.submit("yes");
    await world.nvim.says(/Still waiting/);
    await world.terminal.answer("n");
    await becomes(() => world.model.prompts.at(-1), "yes");
    assert.equal(world.project.has("approved"), false);
  });

  it("does not answer an approval that opens while Neovim is frozen after the paste", async () => {
    const world = await startWorld({ toml: ASK_FIRST, setup: IMPATIENT });
    const { nvim, terminal, model, project } = world;
    model.script(
      askToRun("touch started; until test -e frozen; do sleep 0.1; done"),
      askToRun("touch approved"),
    );
    await world.submit("go");
    await terminal.answer("y", /\$ touch started/);
    await becomes(() => project.has("started"), true);
    await nvim.lua(`local input = require("codex.terminal.input")
      local write = input.write
      function input.write(buf, bytes, guard)
        if vim.endswith(bytes, "\\r") then
          input.write = write
          io.open("frozen", "w"):close()
          vim.uv.sleep(3000) -- The fault itself.
          T.messages = {}
        end
        return write(buf, bytes, guard)
      end`);
    await world.submit("follow-up");
    await becomes(() => project.has("frozen"), true);
    await terminal.shows(/\$ touch approved/);
    await nvim.says(/shows a dialog/);
    await terminal.answer("n");
    await becomes(() => model.prompts.at(-1), "follow-up");
    await world.submit("next");
    await becomes(() => model.prompts.at(-1), "next");
    assert.equal(project.has("approved"), false);
  });

  it("holds while a picker is up", async () => {
    const { nvim, terminal, submit, modelGets } = await startWorld();
    await nvim.command("CodexModel");
    await terminal.shows(/Select Model/);
    await submit("after");
    await nvim.says(/shows a dialog/);
    await terminal.type("\x1b");
    await modelGets("after");
  });

  it("holds while the user is in shell mode", async () => {
    const { nvim, terminal, submit, modelGets } = await startWorld();
    await terminal.open();
    await terminal.type("!");
    await terminal.shows(/^! *$/m);
    await submit("touch ran");
    await nvim.says(/shell mode/);
    await terminal.type("\x7f");
    await modelGets("touch ran");
  });

  it("delivers to a terminal that is hidden during start-up", async () => {
    const { nvim, submit, modelGets } = await startWorld();
    await submit("unseen");
    await nvim.command("Codex");
    await modelGets("unseen");
    assert.deepEqual(await nvim.windows(), [""]);
  });

  it("delivers to a narrow window", async () => {
    const setup = "{ terminal = { vsplit = { size_pct = 10 } } }";
    const { submit, modelGets } = await startWorld({ setup });
    const text = "a sentence that wraps many times\nin twenty columns, and then some more";
    await submit(text);
    await modelGets(text);
  });

  it("delivers in the Normal mode of Codex's Vim mode", async () => {
    const { nvim, terminal, submit, modelGets, settled } = await startWorld();
    await nvim.codex("send_command('vim')");
    await settled();
    await terminal.type("\x1b");
    await terminal.shows(/Normal/i);
    await submit("dd ihello");
    await modelGets("dd ihello");
  });

  it("keeps what Codex's exit stranded, and resends, yanks or drops it", async () => {
    const { nvim, terminal, queue, modelGets } = await startWorld();
    await nvim.command("CodexModel");
    await terminal.shows(/Select Model/);
    await nvim.codex("send('spare ')");
    await nvim.codex("send('wanted', { submit = true, on_done = T.on_done })");
    await nvim.says(/shows a dialog/);
    kill(await terminal.pid(), "SIGTERM");
    await nvim.says(/Codex exited.*Text kept in :CodexQueue/s);
    await becomes(() => nvim.get("T.results[1] and T.results[1].ok"), false);

    for (const [text, choice] of [
      [/spare/, /Yank/],
      [/spare/, /Drop/],
      [/wanted.*kept/, /Resend/],
    ]) {
      await nvim.command("CodexQueue");
      await nvim.pick(text);
      await nvim.pick(choice);
    }
    await modelGets("wanted");
    assert.equal(await nvim.get("vim.fn.getreg('\"')"), "spare ");
    await becomes(queue, []);
  });

  it("keeps what it had put into the draft of a Codex that crashes", async () => {
    const { nvim, terminal, queue, settled, turn } = await startWorld();
    await nvim.codex("send('submitted ')");
    await turn();
    await nvim.codex("send('drafted')");
    await settled();
    kill(-(await terminal.pid()));
    await becomes(queue, [{ text: "drafted", kept: "in the draft when Codex failed" }]);
  });

  it("holds while Codex has lost its server, and starts that again", async function () {
    needsSharedServer.call(this);
    const { terminal, submit, turn, processes, modelGets } = await startWorld();
    await turn();
    for (const { pid } of processes(/app-server/)) kill(pid);
    await terminal.shows(/Reconnecting/);
    await submit("after");
    await modelGets("go", "after");
  });

  it("goes on after the server died with an approval open", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ toml: ASK_FIRST });
    await world.raiseApproval();
    await becomes(async () => (await world.status()).approvals, 1);
    for (const { pid } of world.processes(/app-server/)) kill(pid);
    await becomes(async () => (await world.status()).state, "idle");
    await world.submit("after");
    await world.modelGets("run it", "after");
    assert.equal(world.project.has("approved"), false);
  });

  it("keeps one copy of a message that was submitted as the server died, whatever dies next", async function () {
    needsSharedServer.call(this);
    const world = await startWorld();
    const { nvim, turn, queue, submit, settled } = world;
    await turn();
    // Move the clock on, so that the first message counts as long since arrived.
    await nvim.lua("local now = vim.uv.now; vim.uv.now = function() return now() + 60000 end");
    await submitAsServerDies(world);
    await nvim.says(/your last message may not have gone/);
    await world.killHost();
    await submit("wakes the server");
    await world.modelGets("go", "wakes the server");
    await settled();
    assert.deepEqual(await queue(), [
      { text: "in flight", kept: "perhaps not sent: the server died" },
    ]);
  });

  it("goes past Codex's paused queue, also in a turn and after a restart of the host", async function () {
    needsSharedServer.call(this);
    const world = await startWorld();
    const { settled, submit, terminal, model } = world;
    await world.turn();
    await submitAsServerDies(world);
    const reply = held();
    model.script(reply);
    await submit("long");
    await world.modelGets("go", "long");
    await terminal.shows(/to interrupt/);
    await settled();
    await world.killHost();
    await submit("next");
    await settled();
    reply.release();
    await world.modelGets("go", "long", "next");
  });

  it("goes past Codex's paused queue after a low window has hidden it", async function () {
    needsSharedServer.call(this);
    const world = await startWorld();
    const { nvim, settled, submit, terminal, model } = world;
    await world.turn();
    await submitAsServerDies(world);
    const reply = held();
    // The long reply pushes Codex's notice of the pause out of view.
    model.script(say("line\n\n".repeat(60) + "The end."), reply);
    await submit("fill");
    await terminal.shows(/The end\.\s+Worked for/);
    await submit("long");
    await world.modelGets("go", "fill", "long");
    await terminal.shows(/to interrupt/);
    await settled();
    const lines = await nvim.get("vim.o.lines");
    await nvim.command("set lines=9");
    await terminal.shows(/to interrupt\)\s+› /);
    // The host has seen the low window once it has pasted into it.
    await nvim.codex("send('next')");
    await settled();
    await nvim.command(`set lines=${lines}`);
    await terminal.shows(/↳ in flight/);
    await nvim.codex("submit_input()");
    await settled();
    reply.release();
    await world.modelGets("go", "fill", "long", "next");
  });

  it("keeps waiting text when the session is closed", async () => {
    const { nvim, submit, queue, terminal } = await startWorld({ login: "out" });
    await submit("precious");
    await terminal.shows(/Sign in/);
    await nvim.command("CodexClose");
    await becomes(queue, [{ text: "precious", kept: "The Codex session was closed." }]);
  });

  it("forces held text in, without Enter", async () => {
    const { nvim, terminal, submit, queue, project } = await startWorld();
    await terminal.open();
    await terminal.type("!");
    await terminal.shows(/^! *$/m);
    await submit("touch ran");
    await nvim.says(/shell mode/);
    await nvim.command("CodexQueue");
    await nvim.pick(/touch ran.*waiting/);
    await nvim.pick(/Force/);
    await terminal.shows(/^! touch ran/m);
    await becomes(queue, []);
    assert.equal(project.has("ran"), false);
  });

  it("keeps a copy of text that is forced into a dialog", async () => {
    const { nvim, terminal, submit, queue } = await startWorld({ login: "out" });
    await submit("precious");
    await terminal.shows(/Sign in/);
    await nvim.says(/shows a dialog/);
    await nvim.command("CodexQueue");
    await nvim.pick(/precious/);
    await nvim.pick(/Force/);
    await nvim.says(/drops a paste/);
    assert.equal((await queue())[0].text, "precious");
  });

  it('types after grace_ms alone with readiness = "grace"', async () => {
    const { submit, project } = await startWorld({
      setup: `{ launch = { cmd = "sh", args = { "-c", "head -n 1 > typed" } },
        terminal = { startup = { readiness = "grace", grace_ms = 100 } } }`,
    });
    await submit("blind");
    await becomes(() => project.read("typed"), "\x1b[200~blind\x1b[201~\n");
  });
});
