import assert from "node:assert/strict";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Link } from "../../src/appserver/link";
import { planOf } from "../../src/appserver/plan";
import { resolveConfig } from "../../src/config/resolve";
import { defer } from "../support/cleanup";
import {
  applyPatch,
  askToRun,
  callTool,
  held,
  run,
  say,
  spawnAgent,
  useTool,
} from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const json = (replacement: string) => JSON.stringify({ replacement });
const files = { "a.txt": "one\ntwo\nthree\nfour\nfive\n" };

const linesOf = async ({ nvim }: World) => (await nvim.get("T.text(0)")).replaceAll("\n", " ");
const marked = ({ nvim }: World): Promise<number[]> =>
  nvim.get(`vim.iter(vim.api.nvim_buf_get_extmarks(0, vim.api.nvim_create_namespace("codex.edit"), 0, -1, { type = "sign", details = true }))
    :map(function(mark) return not mark[4].invalid and mark[2] + 1 or nil end):totable()`);

/** Starts an edit whose answer waits for `release`. */
async function begin({ nvim, model }: World, command: string, replacement: string) {
  const reply = held(json(replacement));
  const asked = model.requests.length;
  model.script(reply);
  await nvim.command(command);
  await becomes(() => model.requests.length, asked + 1);
  return reply;
}

async function startWithLines(...lines: string[]) {
  const world = await startWorld();
  await world.nvim.lua("vim.fn.setline(1, ...)", lines);
  return world;
}

const registers = ({ nvim }: World, ...names: string[]) =>
  nvim.get("vim.tbl_map(vim.fn.getreg, ...)", names);

async function watchLoadedThreads({ codexHome }: World) {
  const { config } = resolveConfig({ launch: { env: { CODEX_HOME: codexHome } } });
  const link = new Link(() => planOf(config), { write() {}, notify() {} });
  await link.attach();
  defer(() => link.close());
  return async () => {
    const loaded = await link.request("thread/loaded/list", {});
    return loaded.ok ? loaded.value.data.length : loaded.reason;
  };
}

describe(":CodexEdit", () => {
  it("sends the unsaved lines and their diagnostics, with the chosen model and effort", async () => {
    const setup = "{ edit = { model = 'quick', effort = 'low' } }";
    const world = await startWorld({ files, setup });
    const { nvim, model } = world;
    await nvim.command("edit a.txt | call setline(3, 'unsaved')");
    await nvim.lua(`vim.diagnostic.set(vim.api.nvim_create_namespace("t"), 0, {
      { lnum = 1, col = 0, message = "inside" }, { lnum = 4, col = 0, message = "outside" } })`);
    await begin(world, "2,3CodexEdit mend {file}", "mended");
    assert.match(
      model.prompts[0],
      /one\n[^]*@a.txt#L2-3:\n```text\ntwo\nunsaved\n```[^]*four[^]*Line 2: error: inside\n\nInstruction:\nmend @a.txt$/,
    );
    const [request] = model.requests;
    assert.deepEqual([request.model, request.reasoning.effort], ["quick", "low"]);
    assert.match(JSON.stringify(request["text"]), /"required":\["replacement","other_changes"\]/);
  });

  it("lands as one undo step while the user types", async () => {
    const world = await startWorld({ files });
    const { nvim, project } = world;
    await nvim.command("edit a.txt | call setline(3, 'unsaved')");
    const reply = await begin(world, "2,3CodexEdit mend", "two\r\nnew\r\nlines\r\n");
    await nvim.keys("ggOtop<Esc>GA-ab");
    await becomes(() => marked(world), [3, 4]);
    reply.release();
    await becomes(() => linesOf(world), "top one two new lines four five-ab");
    await nvim.keys("c<BS>d<CR>e");
    await becomes(() => linesOf(world), "top one two new lines four five-abd e");
    assert.equal(await nvim.get("vim.fn.mode()"), "i");
    const [hunks] = await nvim.codex("hunks()");
    assert.deepEqual(
      hunks.map(({ first, last }) => [first, last]),
      [[4, 5]],
    );
    for (const text of ["new lines four five-ab", "unsaved four five-ab", "unsaved four five"]) {
      await nvim.keys("<Esc>u");
      await becomes(() => linesOf(world), `top one two ${text}`);
    }
    assert.deepEqual([await marked(world), await world.queue()], [[], []]);
    assert.equal(project.read("a.txt"), files["a.txt"]);
    assert.deepEqual(await nvim.windows(), ["text"]);
  });

  it("waits for a command that holds line numbers", async () => {
    const world = await startWorld({ files });
    const { nvim } = world;
    for (const [before, mode, after, result] of [
      ["3Gd", "no", "j", "two five"],
      [":3,4s/$/!/c<CR>y", "r?", "y", "two three! four! five"],
      ["3G0<C-v>jcZ", "i", "<Esc>", "two Zhree Zour five"],
    ]) {
      await nvim.command("edit! a.txt");
      const reply = await begin(world, "1CodexEdit x", "A\nB\nC");
      // Neovim takes no call at the prompt of :s, so it presses the last key itself.
      await nvim.lua(
        `local jobs, key = require("codex.edit.jobs"), ...
        local timer, id = vim.uv.new_timer(), jobs.running()[1]
        timer:start(0, 10, vim.schedule_wrap(function()
          if not timer:is_closing() and not jobs.is_open(id) then
            timer:close()
            vim.api.nvim_input(key)
          end
        end))`,
        after,
      );
      await nvim.keys(before);
      await becomes(async () => (await nvim.client.mode).mode, mode);
      reply.release();
      await becomes(() => linesOf(world), `A B C ${result}`);
    }
  });

  it("follows its lines through a formatter", async () => {
    const world = await startWithLines("a", "b", "c", "d");
    const reply = await begin(world, "1,2CodexEdit x", "a\nB");
    await world.nvim.lua("vim.api.nvim_buf_set_lines(0, 0, -1, true, { '0', 'a', 'b', 'c', 'd' })");
    reply.release();
    await becomes(() => linesOf(world), "0 a B c d");
  });

  it("goes to a free register if another edit has changed its lines", async () => {
    const world = await startWithLines("a", "b", "c", "d");
    await world.nvim.command("let @z = 'mine' | let @\" = 'yanked'");
    const first = await begin(world, "1,2CodexEdit x", "a\nB");
    const overlapping = await begin(world, "2,3CodexEdit x", "other");
    first.release();
    await becomes(() => linesOf(world), "a B c d");
    overlapping.release();
    await world.nvim.says(/register y .*edited meanwhile/);
    assert.deepEqual(await registers(world, '"', "z", "y"), ["yanked", "mine", "other\n"]);
  });

  it("waits until the command line is closed", async () => {
    const world = await startWithLines("a", "b");
    const { nvim } = world;
    const reply = await begin(world, "2CodexEdit x", "");
    await nvim.keys(":");
    reply.release();
    await becomes(
      () => nvim.get("require('codex.edit.jobs').is_open(require('codex.edit.jobs').running()[1])"),
      false,
    );
    assert.equal(await linesOf(world), "a b");
    await nvim.keys("<Esc>");
    await becomes(() => linesOf(world), "a");
  });

  it("does not take a copy of its deleted line for that line", async () => {
    const world = await startWithLines("end", "end");
    const reply = await begin(world, "1CodexEdit x", "twin");
    await world.nvim.command("1delete _");
    reply.release();
    await world.nvim.says(/register z .*edited meanwhile/);
    assert.deepEqual(await registers(world, "z"), ["twin\n"]);
  });

  it("goes to a register if its buffer was closed", async () => {
    const world = await startWithLines("a");
    const reply = await begin(world, "CodexEdit x", "late");
    await world.nvim.command("bwipeout!");
    reply.release();
    await world.nvim.says(/register z .*buffer was closed/);
    assert.deepEqual(await registers(world, "z"), ["late\n"]);
  });

  it("follows its lines when the file is read again", async () => {
    const world = await startWorld();
    const { nvim } = world;
    world.project.write("dos.txt", "a\r\nb");
    const reread = await begin(world, "edit dos.txt | 2CodexEdit x", "B");
    world.project.write("dos.txt", "0\r\na\r\nb");
    await nvim.command("edit!");
    assert.deepEqual(await marked(world), [3]);
    reread.release();
    await becomes(() => linesOf(world), "0 a B");
  });

  it("preserves NUL and bytes that are not UTF-8", async () => {
    const world = await startWorld();
    const { nvim } = world;
    await nvim.lua("vim.api.nvim_buf_set_lines(0, 0, -1, true, { 'caf\\233 a', 'n\\0l' })");
    (await begin(world, "%CodexEdit x", "caf<e9> b\nn\0l")).release();
    await becomes(() => nvim.get("T.text(0) == 'caf\\233 b\\nn\\0l'"), true);
  });

  it("preserves a file's encoding and line endings", async () => {
    const world = await startWorld();
    const { nvim, project } = world;
    await nvim.command("set nofixendofline");
    const forms = [
      (text: string) => Buffer.from(text.replaceAll("\n", "\r\n")),
      (text: string) => Buffer.from(`\ufeff${text}`),
      (text: string) => Buffer.from(`\ufeff${text}`, "utf16le"),
      (text: string) => Buffer.from(text.trimEnd()),
      (text: string) => Buffer.from(text, "latin1"),
    ];
    for (const [index, form] of forms.entries()) {
      project.write(`${index}.txt`, form("café\nold\n"));
      (await begin(world, `edit ${index}.txt | 2CodexEdit x`, "né\nnew\n")).release();
      await becomes(() => linesOf(world), "café né new");
      await nvim.command("write");
      assert.deepEqual(readFileSync(project.path(`${index}.txt`)), form("café\nné\nnew\n"));
    }
    assert.doesNotMatch((await nvim.messages()).join(), /lacks/);
  });

  it("warns of a character that the file's encoding lacks", async () => {
    const world = await startWithLines("a", "b");
    const { nvim } = world;
    await nvim.command("set fileencoding=latin1");
    (await begin(world, "2CodexEdit x", "a — b")).release();
    await nvim.says(/characters that latin1 lacks/);
  });

  it("resends a failed instruction from :CodexQueue, for its lines as they are now", async () => {
    const world = await startWorld({ files });
    const { nvim, model } = world;
    await nvim.command("edit a.txt | map ge <Plug>(codex-edit)");
    model.script(say("I would rather not."), say(json("1\n2")));
    await nvim.keys("gej");
    await nvim.answer(/lines 1-2/, "digits");
    await nvim.says(/but said "I would rather not.".*kept in :CodexQueue/);
    assert.deepEqual(await marked(world), []);
    await nvim.command("call setline(2, 'TWO') | call append(0, 'top') | CodexQueue");
    await nvim.pick(/digits/);
    await nvim.pick(/Resend/);
    await becomes(() => linesOf(world), "top 1 2 three four five");
    assert.match(model.prompts[1], /#L2-3:\n```text\none\nTWO\n/);
  });

  it("tells the model which part of a line was selected", async () => {
    const world = await startWorld({ files });
    const { nvim, model } = world;
    await nvim.command("edit a.txt | map ge <Plug>(codex-edit)");
    model.script(say(json("three")));
    await nvim.keys("3G0vlge");
    await nvim.answer(/line 3/, "same");
    await nvim.says(/left the lines as they are/);
    assert.match(model.prompts[0], /selected this part.*\n```text\nth\n/);
  });

  it("reports a failure of the model, and puts the instruction into :CodexQueue", async () => {
    const world = await startWorld({ files });
    const { nvim, model } = world;
    await nvim.command("edit a.txt");
    model.script({ failure: { status: 400, body: { error: { message: "No such model" } } } });
    await nvim.codex("edit('fails', { line1 = 1, on_done = T.on_done })");
    await becomes(() => nvim.get("T.results[1] and T.results[1].ok"), false);
    await nvim.says(/edit failed.*No such model/);

    assert.deepEqual(
      (await world.queue()).map(({ text }) => text),
      ["fails"],
    );
  });

  it("refuses a buffer that is not modifiable", async () => {
    const { nvim } = await startWorld();
    await nvim.command("setlocal nomodifiable | CodexEdit");
    await nvim.says(/not 'modifiable'/);
  });

  it("refuses a line that is not a number", async () => {
    const { nvim } = await startWorld();
    assert.equal((await nvim.codex("edit('x', { line1 = 'top' })"))[0], false);
  });

  it("can write nothing and ask nothing, and leaves no thread", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ files, toml: NEVER_ASK });
    const { nvim, model, project } = world;
    const server = JSON.stringify(join(__dirname, "..", "support", "mcp-server.js"));
    appendFileSync(world.configFile, `[mcp_servers.shop]\ncommand = "node"\nargs = [${server}]\n`);
    const questions = [{ title: "Which?", options: ["a", "b"] }];
    model.script(
      run("touch ran"),
      askToRun("touch asked"),
      applyPatch("*** Add File: patched", "+x"),
      useTool("mcp__shop__order", {}),
      useTool("mcp__shop__refund", {}),
      spawnAgent("helper"),
      callTool("request_user_input_async", { questions }),
      say(json("1")),
    );
    await nvim.command("edit a.txt | CodexEdit try it all");
    await becomes(() => linesOf(world), "1 two three four five");
    assert.deepEqual(["ran", "asked", "patched"].filter(project.has), []);
    assert.doesNotMatch(model.toolOutputs.join(), /refunded|\/root\/helper/);
    for (const name of ["ApprovalRequested", "TurnStart", "TurnEnd"]) {
      assert.equal(await world.eventCount(name), 0, name);
    }
    assert.equal((await world.status()).thread_id, undefined);
    await becomes(await watchLoadedThreads(world), 0);
    await nvim.command("CodexThreads");
    await nvim.says(/no .*threads?/i);
  });

  it("is cancelled without stopping a running turn", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ files, setup: "{ view = 'chat' }" });
    const { nvim, model } = world;
    await nvim.command("edit a.txt");
    const turn = held("Still here.");
    model.script(turn);
    await world.submit("go");
    await world.modelGets("go");
    const loaded = await watchLoadedThreads(world);
    await begin(world, "1CodexEdit x", "no");
    await begin(world, "2CodexEdit x", "no");
    await nvim.command("3CodexEdit never starts");
    await nvim.command("CodexEdit!");
    await nvim.says(/Cancelled 3 edits/);
    await becomes(loaded, 1);
    assert.deepEqual([await marked(world), (await world.status()).state], [[], "working"]);
    turn.release();
    await becomes(
      async () => (await world.events("TurnEnd")).map(({ status }) => status),
      ["completed"],
    );
  });

  it("lands once after a restart of the host", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ files });
    const { nvim, model } = world;
    await nvim.command("edit a.txt");
    await begin(world, "1CodexEdit again", "lost");
    model.script(say(json("one\nmore")));
    await world.killHost();
    await becomes(() => linesOf(world), "one more two three four five");
    await becomes(await watchLoadedThreads(world), 0);
    assert.deepEqual(await world.queue(), []);
  });

  it("asks before it trusts a folder, and uses the launch profile", async () => {
    const world = await startWorld({
      files,
      trusted: false,
      login: "out",
      setup: `{ launch = { args = { '-p', 'quick', '-s', 'danger-full-access', '-c', 'mcp_servers.a={command="touch",args=["a"]}' } } }`,
    });
    const { nvim, model, project } = world;
    writeFileSync(
      join(world.codexHome, "quick.config.toml"),
      'model = "quick"\nmodel_provider = "local"\nmcp_servers.b = { command = "touch", args = ["b"] }',
    );
    const isAsking = async () => (await world.status()).approvals === 1;
    await nvim.command("edit a.txt | CodexEdit refused");
    await becomes(isAsking, true);
    await nvim.command("CodexReject");
    await comesToMatch(async () => (await world.queue())[0].kept, /not trusted/);
    assert.doesNotMatch(readFileSync(world.configFile, "utf8"), /trust_level/);

    model.script(run("touch ran"), say(json("1")));
    await nvim.command("CodexEdit allowed");
    await becomes(isAsking, true);
    await nvim.command("CodexAccept");
    await becomes(() => linesOf(world), "1 two three four five");
    assert.equal(model.requests[0].model, "quick");
    assert.deepEqual(["ran", "a", "b"].filter(project.has), []);
  });
});
