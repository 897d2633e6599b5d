import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { applyPatch, askToRun, held, run, say, useTool } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { kill } from "../support/processes";
import { ASK_FIRST, NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const PNG = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==",
  "base64",
);
const turnsEnded = (world: World, count: number) =>
  becomes(() => world.eventCount("TurnEnd"), count);
const toTranscript = ({ nvim }: World) =>
  nvim.lua("vim.cmd.stopinsert(); vim.fn.win_gotoid(vim.fn.bufwinid(T.buffers('codex_chat')[1]))");

async function afterTurnOfManyItems() {
  const files = { "a b.txt": "1\n2\n3\n", "p.png": PNG };
  const world = await startWorld({ toml: NEVER_ASK, files });
  const { nvim, chat, model, project } = world;
  const summary = [{ type: "summary_text", text: "Pondering" }];
  const search = {
    type: "web_search_call",
    id: "w",
    status: "completed",
    action: { type: "search", query: "vim" },
  };
  model.script(
    { items: [{ type: "reasoning", id: "r", summary }, search, ...run("seq 30; exit 3").items] },
    applyPatch("*** Update File: a b.txt", "@@", "-2", "+two"),
    useTool("view_image", { path: project.path("p.png") }),
    say("See `a b.txt:3`."),
  );
  await nvim.keys(":CodexChat<CR>go<C-s>");
  await turnsEnded(world, 1);
  await chat.shows(/See `a b/);
  return world;
}

describe("the chat", () => {
  it("opens at once, takes what is typed meanwhile, and streams the reply", async () => {
    const { nvim, chat, model, modelGets } = await startWorld();
    const reply = held("Hello ", "**there**\n```lua\nlocal x");
    model.script(reply);
    assert.equal(await nvim.get("vim.cmd.CodexChat() and T.chat()"), "Preparing…");
    await nvim.keys("/first/a<CR>second<C-s>third");
    await modelGets("/first/a\nsecond");
    await chat.shows(/You\n\/first\/a\nsecond\n\nCodex\nHello \*\*there\*\*\n```lua\nlocal x$/);
    assert.equal(await chat.input(), "third");
    reply.release();
    await comesToMatch(chat.footer, /gpt\S+.* · (ctx \d+%|\d+% context left)/);
    await nvim.command("CodexChat");
    assert.deepEqual(await nvim.windows(), [""]);
    await nvim.command("CodexChat");
    assert.equal(await chat.input(), "third");
  });

  it("shows each kind of item", async () => {
    const { chat } = await afterTurnOfManyItems();
    for (const item of [
      /Thinking\n {2}Pondering/,
      /Web search: vim/,
      /\$ seq 30; exit 3\n {2}1\n[^]* {2}30\n {2}exit 3/,
      /Edit a b.txt \(\+1 -1\)\n[^]* {2}\+two/,
      /Viewed image p.png/,
    ]) {
      assert.match(await chat.text(), item);
    }
  });

  it("folds long output, and opens it on Enter", async () => {
    const world = await afterTurnOfManyItems();
    const { nvim } = world;
    await toTranscript(world);
    const folded = () => nvim.get("vim.fn.foldclosed(vim.fn.search('^  20$', 'nw')) > 0");
    assert.equal(await folded(), true);
    await nvim.keys("gg/^. seq 30<CR>j<CR>");
    await becomes(folded, false);
  });

  it("jumps to a place that a reply names", async () => {
    const world = await afterTurnOfManyItems();
    const { nvim } = world;
    await toTranscript(world);
    await nvim.keys("G?^See<CR>fbgf");
    await becomes(() => nvim.get("{ vim.fn.expand('%:t'), vim.fn.line('.') }"), ["a b.txt", 3]);
  });

  it("follows the stream only from the end", async () => {
    const world = await startWorld();
    const { nvim, chat, model, submit } = world;
    model.script(say(..."line\n".repeat(200)), say("more\n".repeat(100), "end"));
    await nvim.command("CodexChat one");
    await turnsEnded(world, 1);
    await chat.shows(/(line\n){199}line$/);
    await toTranscript(world);
    assert.equal(await nvim.get("vim.fn.line('.') == vim.fn.line('$')"), true);
    await nvim.lua(
      "require('codex').send('two', { submit = true, on_done = function() vim.cmd('5') end })",
    );
    await chat.shows(/end$/);
    assert.equal(await nvim.get("vim.fn.line('.')"), 5);
    await submit("three");
    await chat.shows(/Done\.$/);
    assert.equal(await nvim.get("vim.fn.line('.') == vim.fn.line('$')"), true);
  });

  it("steers and interrupts a turn", async () => {
    const world = await startWorld();
    const { nvim, chat, model } = world;
    const first = held("working");
    model.script(first, held("steered"));
    await nvim.command("CodexChat one");
    await chat.shows(/working/);
    await nvim.command("CodexChat two");
    await chat.caughtUp();
    first.release();
    await becomes(() => model.prompts.at(-1), "two");
    await chat.shows(/You\ntwo[^]*steered/);
    await toTranscript(world);
    await nvim.keys("<M-x>");
    await chat.shows(/Interrupted$/);
    assert.equal(await world.eventCount("TurnStart"), 1);
  });

  it("survives being wiped mid-stream, and keeps the input", async () => {
    const { nvim, chat, model, queue } = await startWorld();
    const reply = held("partial");
    model.script(reply);
    await nvim.command("CodexChat one");
    await chat.shows(/partial/);
    await nvim.codex("send('unsent')");
    await becomes(chat.input, "unsent");
    await nvim.lua("vim.cmd.bwipeout(T.buffers('codex_chat')[1])");
    await becomes(nvim.windows, [""]);
    reply.release();
    await nvim.says(/Codex has finished/);
    assert.equal((await queue())[0].text, "unsent");
    await nvim.command("CodexChat");
    await chat.shows(/You\none\n\nCodex\npartial$/);
  });

  it("goes on while its window is closed", async () => {
    const { nvim, chat, model } = await startWorld();
    const reply = held("partial");
    model.script(reply);
    await nvim.command("CodexChat one");
    await chat.shows(/partial/);
    await nvim.lua("vim.api.nvim_win_close(vim.fn.bufwinid(T.buffers('codex_chat')[1]), true)");
    await becomes(nvim.windows, [""]);
    reply.release();
    await nvim.says(/Codex has finished/);
    await nvim.command("CodexChat two");
    await chat.shows(/partial\n\nYou\ntwo/);
  });

  it("shows a plan and an MCP tool call", async () => {
    const server = JSON.stringify(join(__dirname, "..", "support", "mcp-server.js"));
    const toml = `tools.update_plan.enabled = true\nmcp_servers.shop = { command = "node", args = [${server}], required = true }`;
    const { nvim, chat, model } = await startWorld({ toml: `${NEVER_ASK}\n${toml}` });
    model.script(
      useTool("update_plan", { plan: [{ step: "Read", status: "in_progress" }] }),
      useTool("mcp__shop__order", { n: 1 }),
    );
    await nvim.command("CodexChat go");
    await chat.shows(/Plan\n {2}\[>\] Read\n\nTool shop.order {"n":1}/);
  });

  it("answers approvals in the editor", async () => {
    const { nvim, chat, model, project, status } = await startWorld({ toml: ASK_FIRST });
    model.script(askToRun("touch approved"));
    await nvim.command("CodexChat go");
    await chat.shows(/ga {2}Accept/);
    assert.equal((await status()).state, "waiting");
    await nvim.command("CodexAccept");
    await becomes(() => project.has("approved"), true);
  });

  const failures = {
    "no server": [{ setup: "{ app_server = { mode = 'off' } }" }, /needs app_server.mode/],
    "no Codex": [{ setup: "{ launch = { cmd = 'no-codex' } }" }, /Cannot run "no-codex"/],
    "a model error": [
      { fallback: () => ({ failure: { status: 400, body: { error: { message: "Bad day" } } } }) },
      /Bad day[^]*send again/,
    ],
    "a rate limit": [
      {
        fallback: () => ({
          failure: { status: 429, body: { error: { type: "usage_limit_reached" } } },
        }),
      },
      /usage limit[^]*:CodexModel/,
    ],
  } as const;
  for (const [name, [options, message]] of Object.entries(failures)) {
    it(`shows ${name} with its remedy, and gives the prompt back`, async () => {
      const { nvim, chat, settled } = await startWorld(options);
      await nvim.command("CodexChat precious");
      await chat.shows(message);
      await settled();
      await becomes(chat.input, "precious");
      assert.deepEqual(await nvim.messages(), []);
    });
  }

  it("names the fault in a broken config, and goes on once that is corrected", async () => {
    const { nvim, chat, env, modelGets } = await startWorld({ toml: "model = [" });
    await nvim.command("CodexChat precious");
    await chat.shows(/config\.toml:\d+[^]*Correct Codex's config/);
    await becomes(chat.input, "precious");
    const path = join(env.CODEX_HOME, "config.toml");
    writeFileSync(path, readFileSync(path, "utf8").replace("model = [", ""));
    await nvim.codex("submit_input()");
    await modelGets("precious");
  });

  it("comes back after the host or the server dies, and repeats nothing", async function () {
    needsSharedServer.call(this);
    const world = await startWorld();
    const { nvim, chat, modelGets } = world;
    await nvim.command("CodexChat one");
    await turnsEnded(world, 1);
    await nvim.lua(`local pending = require("codex.host.pending")
      local settle = pending.settle_all
      function pending.settle_all()
        pending.settle_all = settle
        vim.uv.kill(require("codex.host").pid(), "sigkill")
      end`);
    await nvim.command("CodexChat two");
    await chat.shows(/two\n\nCodex\nDone\.$/);
    await world.settled();
    for (const { pid } of world.processes(/app-server/)) kill(pid);
    await chat.shows(/went away/);
    await nvim.command("CodexChat three");
    await modelGets("one", "two", "three");
    await chat.shows(
      /^[^\n]*\n\nYou\none\n\nCodex\nDone.\n\nYou\ntwo\n\nCodex\nDone.\n\nYou\nthree/,
    );
  });

  it("completes files and skills, and attaches images and the active selection", async () => {
    const skill = "---\nname: polish\ndescription: Polishes\n---\nRub it well.\n";
    const files = {
      "src/deep.lua": "a\nb\nc\n",
      "p.png": PNG,
      ".agents/skills/polish/SKILL.md": skill,
    };
    const { nvim, chat, model } = await startWorld({ files });
    const menu = () =>
      nvim.get("vim.tbl_map(function(i) return i.word end, vim.fn.complete_info().items)");
    await nvim.keys(":edit src/deep.lua<CR>Vj<Esc>:CodexImage p.png<CR>");
    await chat.shows(/Start of the thread/);
    await nvim.keys("@dee");
    await becomes(menu, ["@src/deep.lua"]);
    await nvim.keys("<C-n> $poli");
    await becomes(menu, ["$polish"]);
    await nvim.keys("<C-n> <M-a>");
    await comesToMatch(chat.footer, /^\+ deep.lua#L1-2/);
    await nvim.keys("<C-s>");
    await chat.shows(/Done\./);
    const sent = JSON.stringify(model.requests[0].input);
    assert.ok(
      sent.includes("@src/deep.lua $polish \\n\\n@src/deep.lua#L1-2\\n```lua\\na\\nb\\n```"),
      model.prompts[0],
    );
    assert.match(sent, /data:image\/png/);
    assert.match(sent, /Rub it well/);
  });
});
