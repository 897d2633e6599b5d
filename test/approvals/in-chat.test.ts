import assert from "node:assert/strict";
import { appendFileSync } from "node:fs";
import {
  applyPatch,
  askToRun,
  atOnce,
  callTool,
  held,
  runLater,
  say,
  useTool,
} from "../support/model";
import { becomes, comesToMatch, eventually } from "../support/poll";
import { ASK_FIRST, needsSharedServer } from "../support/sandbox";
import { kill, suspend } from "../support/processes";
import { startWorld, type World } from "../support/world";

const pending = ({ status }: World, count: number) =>
  becomes(async () => (await status()).approvals, count);
const hasCard = async ({ nvim }: World) => (await nvim.windows()).includes("codex_approval");
const refusals = async ({ nvim }: World) =>
  (await nvim.messages()).filter((each) => /Not answered/.test(each)).length;

/** Waits out the pause before a request's keys count. */
async function read(world: World, pattern: RegExp) {
  await world.chat.shows(pattern);
  await becomes(
    () =>
      world.nvim.get(
        'require("codex.approvals.in_chat").is_ready(require("codex.project").conversation())',
      ),
    true,
  );
}

const question = () =>
  callTool("request_user_input_async", {
    questions: [{ title: "Which colour?", options: ["Red", "Blue"] }, { title: "What name?" }],
  });

describe("answering in the chat", () => {
  before(needsSharedServer);

  it("answers with keys that were typed after reading, and returns to the draft", async () => {
    const world = await startWorld({ toml: ASK_FIRST });
    const { nvim, chat, project } = world;
    world.model.script(
      atOnce(askToRun("touch one"), askToRun("touch two")),
      applyPatch("*** Add File: b.py", "+b = 1"),
    );
    await nvim.command("CodexChat go");
    await nvim.command("lua vim.fn.win_gotoid(vim.fn.bufwinid(T.buffers('codex_input')[1]))");
    await nvim.lua("vim.keymap.set('n', 'ga', function() vim.g.own = true end, { buffer = true })");
    await nvim.keys("iga draft<Left><Left>");
    await read(world, /Run this command\? \(1 more after this\)\n\$ touch [^]*ga {2}Accept/);
    assert.equal(await hasCard(world), false);
    assert.deepEqual((await chat.text()).match(/(?<=\$ touch )\w+/g).sort(), ["one", "two"]);
    await nvim.keys("<Esc>gaga");
    await pending(world, 1);
    await chat.shows(/Run this command\?\n/);
    await nvim.keys("ga");
    await becomes(() => refusals(world), 2);

    await nvim.command("CodexChat");
    await becomes(() => hasCard(world), true);
    await nvim.lua(
      "require('codex.chat').reveal(require('codex.project').conversation(), { focus = false })",
    );
    await becomes(() => hasCard(world), false);
    await nvim.command("lua vim.fn.win_gotoid(vim.fn.bufwinid(T.buffers('codex_chat')[1]))");
    await read(world, /Run this command/);
    await nvim.keys("ga");
    await becomes(() => project.has("one") && project.has("two"), true);
    await becomes(() => nvim.get("{ vim.bo.filetype, vim.fn.mode() }"), ["codex_input", "i"]);
    await read(world, /Apply this patch\?\nAdd b.py\n {2}\+b = 1\n/);
    assert.equal((await chat.text()).match(/b = 1/g).length, 1);
    assert.match(await chat.text(), /\$ touch one\n/);
    await nvim.command("tabnew");
    await becomes(() => hasCard(world), true);
    await nvim.command("tabclose");
    await read(world, /Apply this patch/);
    await nvim.keys("<End><Left><Left><Esc>gd");
    await chat.shows(/Done\./);
    await nvim.keys("X<Esc>ga");
    await becomes(() => nvim.get("vim.g.own"), true);
    assert.equal(await chat.input(), "ga draXft");
    assert.equal(project.has("b.py"), false);
  });

  it("holds a question through a restart, answers it within the turn, and keeps a lost answer", async () => {
    const world = await startWorld();
    const { nvim, chat, model } = world;
    const first = runLater(world.project.root, "true");
    model.script(question(), first, held("Thinking"));
    await nvim.command("CodexChat go");
    await pending(world, 2);
    assert.equal((await world.status()).state, "working");
    assert.equal((await world.events("ApprovalRequested"))[0].kind, "question");
    await world.killHost();
    await pending(world, 2);
    await nvim.command("CodexAccept");
    await nvim.pick(/Blue/);
    await pending(world, 1);
    await chat.shows(/> Which colour\?\n\nBlue/);
    // An answer that came after the command would cut the next reply off.
    await chat.caughtUp();
    first.release();
    await comesToMatch(
      async () => JSON.stringify(model.requests.at(-1).input),
      /send_user_message_question_reply>.*Blue.*request_user_input_async/,
    );
    assert.equal(await world.eventCount("TurnEnd"), 0);
    await chat.shows(/Thinking/);

    // A server that lives would put the next answer into the thread.
    const servers = world.processes(/app-server/);
    await suspend(...servers.map(({ pid }) => pid));
    await nvim.command("CodexAccept");
    await nvim.answer(/What name/, "Ada");
    // An answer that had not gone yet would go to the next server.
    await becomes(
      () =>
        nvim.get(
          'vim.tbl_get(require("codex.host.pending").list(), 1, "request", "progress") ~= nil',
        ),
      true,
    );
    await pending(world, 0);
    for (const { pid } of servers) kill(pid);
    await becomes(
      async () => (await world.queue()).filter((each) => each.kept).map(({ text }) => text),
      ["> What name?\n\nAda"],
    );
  });

  it("lets go of a question that the terminal answers", async () => {
    const world = await startWorld();
    const step = runLater(world.project.root, "true");
    const asked = callTool("request_user_input_async", {
      questions: [{ title: "Which?", options: ["Red"] }],
    });
    world.model.script(asked, step, runLater(world.project.root, "true"));
    await world.submit("go");
    await pending(world, 1);
    await world.terminal.shows(/1 question/);
    await world.terminal.type("\x1b[1;2D");
    await world.terminal.answer("\r", /1\. Red/);
    step.release();
    await pending(world, 0);
    assert.equal(await world.eventCount("TurnEnd"), 0);
  });

  it("toggles Plan mode in both views, and carries out a plan", async () => {
    const world = await startWorld();
    const { nvim, chat, model, terminal } = world;
    const plan = () => say("<proposed_plan>\n1. One\n</proposed_plan>\n");
    const mode = () =>
      JSON.stringify(model.requests.at(-1).input)
        .match(/# (?:Plan Mode|Collaboration Mode: Default)/g)
        ?.at(-1);
    await terminal.open();
    await terminal.paste("plan it");
    await nvim.command("CodexPlan");
    await world.settled();
    await terminal.shows(/› plan it[^]*Plan mode/);
    await world.playTurn(() => nvim.codex("submit_input()"));
    await nvim.command("CodexSwitch");
    await chat.shows(/plan it/);
    model.script(plan(), plan());
    await nvim.command("CodexChat more");
    await read(world, /Implement this plan/);
    assert.equal(mode(), "# Plan Mode");
    await nvim.keys("<Esc>gd");
    await eventually(async () => assert.doesNotMatch(await chat.text(), /Implement this plan/));
    await nvim.command("CodexChat shorter");
    await read(world, /Implement this plan/);
    await nvim.keys("<Esc>ga");
    await world.modelGets("plan it", "more", "shorter", "Implement the plan.");
    assert.equal(mode(), "# Collaboration Mode: Default");
    await terminal.shows(/› Implement the plan[^]*default ·/);
    await nvim.command("CodexPlan");
    await chat.shows(/Plan mode is on/);
  });

  it("changes a terminal's mode once its MCP servers have started", async () => {
    const { nvim, terminal, configFile, project } = await startWorld();
    const waits = JSON.stringify([
      "-c",
      `until [ -e '${project.path("gate")}' ]; do sleep 0.05; done`,
    ]);
    appendFileSync(configFile, `[mcp_servers.slow]\ncommand = "sh"\nargs = ${waits}\n`);
    await terminal.open();
    await nvim.command("CodexPlan");
    await terminal.spins();
    project.write("gate", "");
    await terminal.shows(/Plan mode/);
  });

  it("closes a hidden terminal's plan dialog when a message refines the plan", async () => {
    const world = await startWorld();
    const { nvim, terminal } = world;
    await terminal.open();
    await nvim.command("CodexPlan");
    await terminal.shows(/Plan mode/);
    await world.turn(say("<proposed_plan>\n1. One\n</proposed_plan>\n"));
    await terminal.shows(/Implement this plan/);
    await nvim.command("CodexSwitch");
    await read(world, /Implement this plan/);
    await nvim.command("CodexChat shorter");
    await world.chat.shows(/shorter[^]*Done\./);
    await terminal.shows(/› shorter[^]*Done\./);
    await eventually(async () => assert.doesNotMatch(await terminal.screen(), /Yes, implement/));
  });

  it("lists background commands, and stops one or all", async () => {
    const world = await startWorld();
    const { nvim } = world;
    const start = (cmd: string) => useTool("exec_command", { cmd, yield_time_ms: 250 });
    world.model.script(atOnce(start("sleep 301"), start("sleep 302"), start("sleep 303")));
    await nvim.command("CodexChat go");
    await world.chat.shows(/Done\./);
    await nvim.command("CodexJobs");
    await nvim.pick(/^sleep 302$/);
    await nvim.says(/Stopped 1 background command\./);
    // Codex may or may not have the exit code by then.
    await world.chat.shows(/\$ sleep 302\n {2}(?:stopped|exit 137)/);
    await nvim.command("CodexJobs!");
    await nvim.says(/Stopped 2 background commands/);
    await nvim.command("CodexJobs");
    await nvim.says(/no commands running/);
  });

  it("hides the other view when both would leave too little room for code", async () => {
    const world = await startWorld();
    const { nvim } = world;
    await world.terminal.open();
    for (const columns of [120, 150, 200]) {
      await nvim.command(`set columns=${columns}`);
      await nvim.command("CodexChat");
      assert.deepEqual(await nvim.windows(), ["", "codex_chat", "codex_input"]);
      await nvim.codex("open(false)");
      await becomes(async () => (await nvim.windows()).length, 2);
      assert.equal(await nvim.get("vim.fn.winwidth(1)"), columns * 0.6 - 1);
    }
  });
});
