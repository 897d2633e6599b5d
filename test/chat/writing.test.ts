import assert from "node:assert/strict";
import { askToRun, held, run } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { ASK_FIRST } from "../support/sandbox";
import { joinWorld, startWorld, type World } from "../support/world";

const files = { "a.txt": "one\ntwo\n" };
const NORMAL = "<C-\\><C-n>";

async function open(world: World) {
  await world.nvim.keys(":edit a.txt<CR>:CodexChat<CR>");
  await world.chat.shows(/Start of the thread/);
  return world;
}
const filetype = ({ nvim }: World) => nvim.get("vim.bo.filetype");
const below = ({ nvim }: World): Promise<string> =>
  nvim.get(`table.concat(vim.iter(vim.api.nvim_buf_get_extmarks(T.buffers('codex_input')[1], -1, 0, -1, { details = true }))
    :map(function(mark) return mark[4].virt_lines end):flatten(2):map(function(chunk) return chunk[1] end):totable())`);
const choose = ({ nvim }: World, ...indexes: number[]) =>
  nvim.lua(
    "local picks = ...; vim.ui.select = function(items, _, done) local n = table.remove(picks, 1); done(items[n], n) end",
    indexes,
  );

/** Sends the input, and waits for the end of a turn whose prompt is `expected`. */
async function sends(world: World, expected: string) {
  const turns = await world.eventCount("TurnEnd");
  await world.nvim.keys(`${NORMAL}A<C-s>`);
  await becomes(() => world.model.prompts.at(-1), expected);
  await becomes(() => world.eventCount("TurnEnd"), turns + 1);
}

describe("writing in the chat", () => {
  it("expands only the placeholders that were typed there, outside fences", async () => {
    const world = await open(await startWorld({ files }));
    const { nvim, chat } = world;
    await nvim.lua("vim.fn.setreg('a', 'é{file}')");
    await nvim.keys('é {file} <C-r>a <C-r><C-o>a <C-r>=@a<CR> {file} <Esc>"apA ');
    await becomes(chat.input, "é {file} é{file} é{file} é{file} {file} é{file} ");
    await nvim.lua("vim.api.nvim_paste('{file}', false, -1)");
    await nvim.codex("send(' {file}')");
    await comesToMatch(chat.input, /\} \{file\} \{file\}$/);
    await nvim.keys("<CR>```<CR>{file}<CR>```<CR>${file} {nope} {fike}<Esc>Fkrl");
    await sends(
      world,
      "é @a.txt é{file} é{file} é{file} @a.txt é{file} {file} {file}\n```\n{file}\n```\n${file} {nope} @a.txt",
    );
  });

  it("knows which placeholders were typed after a repeat and an undo", async () => {
    const world = await open(await startWorld({ files }));
    const { nvim, chat } = world;
    await nvim.lua("vim.fn.setreg('a', 'é{file}')");
    await nvim.keys("<Esc>A<C-r>a<Esc>.A {file}");
    await becomes(chat.input, "é{file}é{file} {file}");
    await nvim.keys("<Esc>dd");
    await becomes(chat.input, "");
    await nvim.keys("u");
    await becomes(chat.input, "é{file}é{file} {file}");
    await sends(world, "é{file}é{file} @a.txt");
  });

  it("sends nothing while a placeholder has no value", async () => {
    const world = await open(await startWorld({ files }));
    const { nvim, chat } = world;
    await nvim.keys("{file} {quickfix}<C-s>");
    await comesToMatch(() => nvim.get("vim.inspect(T.messages)"), /quickfix list is empty/);
    assert.equal(await chat.input(), "{file} {quickfix}");
    await nvim.keys(`${"<BS>".repeat(10)}ok`);
    await sends(world, "@a.txt ok");
  });

  it("recalls earlier prompts as they were sent", async () => {
    const world = await open(await startWorld({ files }));
    const { nvim, chat } = world;
    for (const word of ["first", "ok"]) {
      await nvim.keys(`{file} ${word}`);
      await sends(world, `@a.txt ${word}`);
    }
    await nvim.keys("<Up>");
    await becomes(chat.input, "@a.txt ok");
    await nvim.keys("<Up>");
    await becomes(chat.input, "@a.txt first");
    await nvim.keys("<Down><Down>");
    await becomes(chat.input, "");
  });

  it("takes the text of :CodexChat literally", async () => {
    const { nvim, model } = await open(await startWorld({ files }));
    await nvim.command("CodexChat /status {file}");
    await becomes(() => model.prompts.at(-1), "/status {file}");
  });

  it("gives back an unknown slash command, and sends it as text after a space", async () => {
    const world = await open(await startWorld({ files }));
    const { nvim, chat, modelGets } = world;
    await nvim.keys("/nope<C-s>");
    await comesToMatch(() => nvim.get("vim.inspect(T.messages)"), /no \/nope/);
    await becomes(chat.input, "/nope");
    await nvim.keys("<Home> <Esc><C-s>i");
    await modelGets(" /nope");
  });

  it("gives back a slash command that fails, to be corrected", async () => {
    const { nvim, chat } = await open(await startWorld({ files }));
    await nvim.keys("/permissions x<C-s>");
    await chat.shows(/no profile "x".*read-only/);
    await becomes(chat.input, "/permissions x");
    await nvim.keys("<BS>read-only<C-s>/rename First<C-s>/mcp<C-s>");
    await chat.shows(/now Read only[^]*called First[^]*no MCP servers/);
  });

  it("forks, renames, starts and resumes threads by slash commands", async () => {
    const world = await open(await startWorld({ files }));
    const { nvim, chat, modelGets } = world;
    await world.playTurn(() => nvim.keys(" /nope<C-s>"));
    await nvim.keys("/rename First<C-s>");
    await nvim.keys("/model gpt-5.5 high<C-s>/fork<C-s>");
    await chat.shows(/\/nope[^]*This is a fork/);
    await comesToMatch(chat.footer, /gpt-5\.5 high/);
    await nvim.keys("/rename Second<C-s>/new<C-s>/api/users<C-s>");
    await modelGets(" /nope", "/api/users");
    await becomes(() => world.eventCount("TurnEnd"), 2);
    assert.doesNotMatch(await chat.text(), /nope/);
    await nvim.keys("/resume first<C-s>/plan for {file}<C-s>");
    await becomes(() => world.model.prompts.at(-1), "for @a.txt");
    await chat.shows(/\/nope[^]*Plan mode is on/);
  });

  it("says so when /resume names no thread", async () => {
    const { nvim } = await open(await startWorld({ files }));
    await nvim.keys(`/resume ${"0".repeat(8)}-0000-7000-8000-${"0".repeat(12)}<C-s>`);
    await nvim.says(/No thread has that id/);
  });

  it("returns to Insert mode after a slash command's picker", async () => {
    const world = await open(await startWorld({ files }));
    const { nvim, chat } = world;
    await world.playTurn(() => nvim.keys("go<C-s>"));
    await nvim.lua(`vim.ui.select = function(_, _, done)
      vim.api.nvim_open_win(vim.api.nvim_create_buf(false, true), true, { relative = "editor", row = 1, col = 1, width = 9, height = 1 })
      vim.cmd.stopinsert()
      T.close_picker = function() vim.cmd.close(); done() end
    end`);
    await nvim.keys("<Esc>cc/permissions<C-s>");
    await becomes(() => nvim.get("{ T.close_picker ~= nil, vim.fn.mode() }"), [true, "n"]);
    await nvim.lua("T.close_picker()");
    await becomes(() => nvim.get("vim.fn.mode()"), "i");
    await nvim.lua("T.close_picker = nil");
    await nvim.keys("/rewind<C-s>");
    await becomes(() => nvim.get("{ T.close_picker ~= nil, vim.fn.mode() }"), [true, "n"]);
    await nvim.lua("T.close_picker()");
    await becomes(() => nvim.get("vim.fn.mode()"), "i");
    assert.equal(await chat.input(), "");
  });

  it("gives back a slash command that is given an argument but takes none", async () => {
    const { nvim, chat } = await open(await startWorld({ files }));
    await nvim.keys("/status now<C-s>");
    await nvim.says(/\/status takes no argument/);
    await becomes(chat.input, "/status now");
  });

  it("gives back a slash command that is queued during a turn", async () => {
    const { nvim, chat, model } = await open(await startWorld({ files }));
    model.script(held("Working"));
    await nvim.keys("go<C-s>");
    await chat.shows(/Working/);
    await nvim.keys("/undo<C-q>");
    await nvim.says(/\/undo cannot be queued/);
    await becomes(chat.input, "/undo");
    assert.deepEqual(model.prompts, ["go"]);
  });

  it("applies /ide to a message that follows at once, and after the host has restarted", async () => {
    const world = await open(await startWorld({ files }));
    const { nvim, chat, model } = world;
    await world.playTurn(() => nvim.keys("/ide<C-s>one<C-s>"));
    assert.match(model.prompts[0] ?? "", /a\.txt[^]*one$/);
    await world.killHost();
    await chat.caughtUp();
    await world.playTurn(() => nvim.keys("two<C-s>"));
    assert.match(model.prompts[1] ?? "", /a\.txt[^]*two$/);
  });

  it("shows the diff on /diff", async () => {
    const { nvim } = await open(await startWorld({ files }));
    await nvim.keys("/diff<C-s>");
    await becomes(() => nvim.get("vim.bo.filetype"), "diff");
    assert.match(await nvim.get("T.text(0)"), /^\+two$/m);
  });

  it("highlights the slash command and the placeholders that will act", async () => {
    const { nvim } = await open(await startWorld({ files }));
    await nvim.keys("/plan é {nope}<CR>{file} é {line}");
    const marked = `vim.tbl_map(function(mark)
      return vim.api.nvim_buf_get_text(0, mark[2], mark[3], mark[2], mark[4].end_col, {})[1]
    end, vim.api.nvim_buf_get_extmarks(0, vim.api.nvim_create_namespace("codex.chat.message"), 0, -1, { details = true }))`;
    await becomes(() => nvim.get(marked), ["/plan", "{file}", "{line}"]);
  });

  it("queues messages, one turn each, through an edit, a drop and a new host", async () => {
    const world = await open(await startWorld({ files }));
    const { nvim, chat, model, modelGets } = world;
    const first = held("Working");
    model.script(first);
    await nvim.keys("go<C-s>one<C-q>two<C-q>{file}<C-q>four<Esc><C-q>");
    await chat.shows(/Working/);
    await comesToMatch(() => below(world), /^4 queued.*1\. one2\. two3\. \{file\}4\. four$/);
    await choose(world, 2, 2, 2, 1);
    await nvim.keys("gQ");
    await comesToMatch(() => below(world), /^3 queued/);
    await nvim.keys("gQ");
    await becomes(chat.input, "{file}");
    await nvim.keys("!<C-q>");
    await comesToMatch(() => below(world), /1\. one2\. four3\. \{file\}!$/);
    await world.killHost();
    await chat.caughtUp();
    assert.deepEqual(model.prompts, ["go"]);
    first.release();
    await modelGets("go", "one", "four", "@a.txt!");
    await becomes(() => below(world), "");
    await becomes(() => world.eventCount("TurnEnd"), 4);
  });

  it("gives queued messages back after an interrupt, and the draft after a quit or a kill", async () => {
    const world = await open(await startWorld({ files, toml: ASK_FIRST }));
    const { nvim, chat, model } = world;
    model.script(askToRun("touch approved"));
    await nvim.keys("go<C-s>");
    await becomes(async () => (await world.status()).approvals, 1);
    await nvim.keys("steer<C-s>one {file}<C-q>two<C-q>draft");
    await chat.shows(/waiting\)\nsteer/);
    await chat.caughtUp();
    await nvim.keys("<M-x>");
    const all = "steer\n\none {file}\n\ntwo\n\ndraft";
    await becomes(chat.input, all);
    assert.deepEqual(model.prompts, ["go"]);
    await world.quit();

    const next = await joinWorld(world.sandbox);
    await next.nvim.keys(":edit a.txt<CR>:CodexChat<CR>");
    await becomes(next.chat.input, all);
    assert.deepEqual(await next.queue(), []);
    await next.nvim.keys("<C-s>");
    await next.modelGets("go", all);
    await next.settled();
    await next.nvim.keys("again");
    const onDisk = `vim.inspect(vim.tbl_map(vim.fn.readfile, vim.fn.glob(vim.fn.stdpath("state") .. "/codex-unsent/*.held", false, true)))`;
    await comesToMatch(() => next.nvim.get(onDisk), /^(?![^]*steer)[^]*again/);
    next.nvim.child.kill("SIGKILL");
    await becomes(() => next.nvim.child.signalCode, "SIGKILL");

    const last = await joinWorld(world.sandbox);
    await last.nvim.keys(":CodexChat<CR>");
    await becomes(last.chat.input, "again");
  });

  it("starts no queued message after a turn that failed, seen by a host or not", async () => {
    const world = await open(await startWorld({ files }));
    const { nvim, chat, model } = world;
    const failure = { status: 400, body: { error: { message: "No luck" } } };
    const first = held("Working");
    model.script({ ...first, items: run("true").items }, { failure });
    await nvim.keys("go<C-s>one<C-q>two<C-q>");
    await chat.shows(/Working/);
    await chat.caughtUp();
    first.release();
    await becomes(chat.input, "one\n\ntwo");

    // What a new host gets from Neovim: messages that were queued before it started.
    await nvim.codex("clear_input()");
    await nvim.lua("vim.uv.gettimeofday = function() return 1, 0 end");
    await nvim.keys("three<C-q>four<C-q>");
    await chat.shows(/back in the input[^]*back in the input/);
    await becomes(chat.input, "three\n\nfour");
    assert.deepEqual(model.prompts, ["go"]);
  });

  it("leads from the code to the input, and lists its keys", async () => {
    const world = await open(await startWorld({ files }));
    const { nvim, chat } = world;
    await nvim.keys("x<Esc><C-w>hgg<C-w>l");
    await becomes(() => filetype(world), "codex_input");
    await nvim.keys("<C-w>k");
    await becomes(() => filetype(world), "codex_chat");
    await nvim.keys("g?");
    await comesToMatch(() => nvim.get("T.text(0)"), /<C-q> +n i +queue[^]*i a o I A O +n +write/);
    await nvim.keys("q");
    await becomes(() => filetype(world), "codex_chat");
    await nvim.keys("Oy");
    await becomes(chat.input, "xy");
  });
});
