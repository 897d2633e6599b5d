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
  type Reply,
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

/** Waits until the chat shows an approval, and its keys have begun to count. */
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

  /** Gets the approvals while the user is typing "ga draft" in the chat, two letters from its end. */
  async function askedWhileTyping(...replies: Reply[]) {
    const world = await startWorld({ toml: ASK_FIRST });
    const { nvim } = world;
    world.model.script(...replies);
    await nvim.command("CodexChat go");
    await nvim.command("lua vim.fn.win_gotoid(vim.fn.bufwinid(T.buffers('codex_input')[1]))");
    await nvim.lua("vim.keymap.set('n', 'ga', function() vim.g.own = true end, { buffer = true })");
    await nvim.keys("iga draft<Left><Left>");
    await read(world, /ga {2}Accept/);
    return world;
  }

  const twoCommands = () => atOnce(askToRun("touch one"), askToRun("touch two"));
  const patch = () => applyPatch("*** Add File: b.py", "+b = 1");

  it("shows the first of two approvals at the end, with each command once and no card", async () => {
    const world = await askedWhileTyping(twoCommands());
    const { chat } = world;
    await chat.shows(/Run this command\? \(1 more after this\)\n\$ touch [^]*ga {2}Accept/);
    assert.equal(await hasCard(world), false);
    assert.deepEqual((await chat.text()).match(/(?<=\$ touch )\w+/g).sort(), ["one", "two"]);
  });

  it("takes no key for the next approval until the user has had time to read it", async () => {
    const world = await askedWhileTyping(twoCommands());
    const { nvim, chat, project } = world;
    await read(world, /1 more after this/);
    await nvim.keys("<Esc>gaga");
    await pending(world, 1);
    await chat.shows(/Run this command\?\n/);
    await nvim.keys("ga");
    await becomes(() => refusals(world), 2);
    await read(world, /Run this command/);
    await nvim.keys("ga");
    await becomes(() => project.has("one") && project.has("two"), true);
  });

  it("shows a card only while the chat is hidden", async () => {
    const world = await askedWhileTyping(askToRun("touch one"));
    await world.nvim.command("CodexChat");
    await becomes(() => hasCard(world), true);
    await world.nvim.lua(
      "require('codex.chat').reveal(require('codex.project').conversation(), { focus = false })",
    );
    await becomes(() => hasCard(world), false);
  });

  it("shows a card in another tab, and still takes keys in the chat afterwards", async () => {
    const world = await askedWhileTyping(askToRun("touch one"));
    await world.nvim.command("tabnew");
    await becomes(() => hasCard(world), true);
    await world.nvim.command("tabclose");
    await read(world, /Run this command/);
    await world.nvim.keys("<Esc>ga");
    await becomes(() => world.project.has("one"), true);
  });

  it("returns to the draft after an answer in the transcript", async () => {
    const world = await askedWhileTyping(askToRun("touch one"));
    const { nvim } = world;
    await nvim.keys("<Esc><C-w>k");
    await becomes(() => nvim.get("vim.bo.filetype"), "codex_chat");
    await nvim.keys("ga");
    await becomes(() => nvim.get("{ vim.bo.filetype, vim.fn.mode() }"), ["codex_input", "i"]);
    await world.chat.shows(/\$ touch one\n[^]*Done\./);
  });

  it("shows a patch's lines once", async () => {
    const { chat } = await askedWhileTyping(patch());
    await chat.shows(/Apply this patch\?\nAdd b.py\n {2}\+b = 1\n/);
    assert.equal((await chat.text()).match(/b = 1/g).length, 1);
  });

  it("gives back the cursor and the user's own mapping after a rejection", async () => {
    const { nvim, chat, project } = await askedWhileTyping(patch());
    await nvim.keys("<Esc>gd");
    await chat.shows(/Done\./);
    await nvim.keys("X<Esc>ga");
    await becomes(() => nvim.get("vim.g.own"), true);
    assert.equal(await chat.input(), "ga draXft");
    assert.equal(project.has("b.py"), false);
  });

  /** Codex asks two questions, and goes on with a command that runs until it is released. */
  async function askedTwoQuestions() {
    const world = await startWorld();
    const command = runLater(world.project.root, "true");
    world.model.script(question(), command, held("Thinking"));
    await world.nvim.command("CodexChat go");
    await pending(world, 2);
    return { world, command };
  }

  it("counts a question that Codex does not wait for, and stays working", async () => {
    const { world } = await askedTwoQuestions();
    assert.equal((await world.status()).state, "working");
    assert.equal((await world.events("ApprovalRequested"))[0].kind, "question");
  });

  it("answers a question within its turn, after a restart of the host", async () => {
    const { world, command } = await askedTwoQuestions();
    const { nvim, chat, model } = world;
    await world.killHost();
    await pending(world, 2);
    await nvim.command("CodexAccept");
    await nvim.pick(/Blue/);
    await pending(world, 1);
    await chat.shows(/> Which colour\?\n\nBlue/);
    // An answer that came after the command would cut the next reply off.
    await chat.caughtUp();
    command.release();
    await comesToMatch(
      async () => JSON.stringify(model.requests.at(-1).input),
      /send_user_message_question_reply>.*Blue.*request_user_input_async/,
    );
    assert.equal(await world.eventCount("TurnEnd"), 0);
    await chat.shows(/Thinking/);
  });

  it("keeps an answer that was sent as the server died", async () => {
    const { world } = await askedTwoQuestions();
    const { nvim } = world;
    // Stop the server, or it would put the answer into the thread.
    const servers = world.processes(/app-server/);
    await suspend(...servers.map(({ pid }) => pid));
    await nvim.command("CodexAccept");
    await nvim.pick(/Something else/);
    await nvim.answer(/Which colour/, "Teal");
    // Wait until the answer has gone out. One that had not would go to the next server.
    await becomes(
      () =>
        nvim.get(
          'vim.tbl_get(require("codex.host.pending").list(), 1, "request", "progress") ~= nil',
        ),
      true,
    );
    await pending(world, 1);
    for (const { pid } of servers) kill(pid);
    await becomes(
      async () => (await world.queue()).filter((each) => each.kept).map(({ text }) => text),
      ["> Which colour?\n\nTeal"],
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

  async function withThreeJobs() {
    const world = await startWorld();
    const start = (cmd: string) => useTool("exec_command", { cmd, yield_time_ms: 250 });
    world.model.script(atOnce(start("sleep 301"), start("sleep 302"), start("sleep 303")));
    await world.nvim.command("CodexChat go");
    await world.chat.shows(/Done\./);
    return world;
  }

  it("stops the background command that the user picks", async () => {
    const world = await withThreeJobs();
    const { nvim } = world;
    await nvim.command("CodexJobs");
    await nvim.pick(/^sleep 302$/);
    await nvim.says(/Stopped 1 background command\./);
    // Codex may or may not have the exit code by then.
    await world.chat.shows(/\$ sleep 302\n {2}(?:stopped|exit 137)/);
    await nvim.command("CodexJobs");
    await becomes(() => nvim.get("T.picker and #T.picker.labels"), 2);
  });

  it("stops all background commands with the bang", async () => {
    const { nvim } = await withThreeJobs();
    await nvim.command("CodexJobs!");
    await nvim.says(/Stopped 3 background commands/);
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
