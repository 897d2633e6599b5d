import assert from "node:assert/strict";
import { appendFileSync, statSync } from "node:fs";
import { applyPatch, run, runLater, say, spawnAgent, together } from "../support/model";
import { startOutsideCodex } from "../support/outside";
import { becomes } from "../support/poll";
import { NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { treeOf } from "../support/tree";
import { joinWorld, startWorld } from "../support/world";
import { command, LINES, update } from "./support";

const toml = NEVER_ASK;

/** Patches `a` and the ignored `.env`, runs a command, and leaves a sub-agent at work. */
async function mixedTurn() {
  const files = {
    a: LINES,
    same: "s",
    "gone.bin": "\0\x01",
    ".gitignore": "out\n.env\n",
    ".env": "k\n",
  };
  const world = await startWorld({ toml, files });
  const { project } = world;
  const before = treeOf(project.root);
  const agent = runLater(world.home, "echo agent >by-agent");
  await world.turn(
    together(
      update("a", "-2", "+two"),
      update(".env", "-k", "+K"),
      run("tr a-z A-Z <a >b; mv b a; rm gone.bin; mkdir -p d/e; ln -s a l; echo x >out"),
    ),
    spawnAgent("late", agent),
  );
  async function letAgentFinish() {
    agent.release();
    await becomes(async () => project.has("by-agent") && (await world.status()).state, "idle");
    return treeOf(project.root);
  }
  return { world, before, letAgentFinish };
}

describe("a turn with patches, a command and a late sub-agent", () => {
  before(needsSharedServer);

  it("is not undone while the sub-agent works", async () => {
    const { world, letAgentFinish } = await mixedTurn();
    assert.match(await command(world, "CodexUndo"), /still working/);
    await letAgentFinish();
  });

  it("is listed whole, until it is undone", async () => {
    const { world, letAgentFinish } = await mixedTurn();
    await letAgentFinish();
    await command(world, "CodexChanges!");
    assert.deepEqual(await world.quickfix(), [
      ".env:1 +1 -1 K",
      "a:2 +1 -1 TWO",
      "by-agent:1 added",
      "gone.bin:1 deleted, binary",
      ":0 l: added, link",
    ]);
    await command(world, "CodexUndo");
    assert.deepEqual(await world.quickfix(), []);
  });

  it("is undone and redone whole, and no other file is touched", async () => {
    const { world, before, letAgentFinish } = await mixedTurn();
    const { project } = world;
    const after = await letAgentFinish();
    const untouched = statSync(project.path("same")).ctimeMs;
    assert.equal(
      await command(world, "CodexUndo"),
      'Took back the turn "go": 5 files. Deleted by-agent, l. Changed .env, a. Restored gone.bin. :CodexRedo brings the changes back.',
    );
    assert.deepEqual(treeOf(project.root), { ...before, out: after.out });
    assert.equal(
      await command(world, "CodexRedo"),
      "Brought back 5 files. Deleted gone.bin. Changed .env, a. Restored by-agent, l.",
    );
    assert.deepEqual(treeOf(project.root), after);
    assert.equal(statSync(project.path("same")).ctimeMs, untouched);
  });

  it("is known to the model as undone, at the cost of no request", async () => {
    const { world, letAgentFinish } = await mixedTurn();
    const { model } = world;
    await letAgentFinish();
    await command(world, "CodexUndo");
    const requests = model.requests.length;
    await world.turn();
    assert.equal(model.requests.length, requests + 1);
    assert.match(
      JSON.stringify(model.requests.at(-1).input.slice(-2)),
      /undid a turn[^}]*by-agent.*"go"/,
    );
  });
});

describe("going back", () => {
  it("leaves what the user saves and another thread patches during the turn", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ toml, files: { a: LINES } });
    const { project, nvim, model } = world;
    await world.terminal.open();
    const outside = await startOutsideCodex(world.sandbox);
    const pause = runLater(world.home, "sed s/8/eight/ a >b; mv b a");
    await world.startTurn(() => world.submit("mine"), update("a", "-2", "+two"), pause);
    await becomes(() => model.requests.length, 2);
    await nvim.command("edit a | call setline(3, 'user') | write | write notes");
    model.script(
      together(update("a", "-5", "+other"), applyPatch("*** Add File: theirs", "+t")),
      say("Theirs is done."),
    );
    await outside.submit("theirs");
    await outside.shows(/Theirs is done/);
    pause.release();
    await becomes(() => world.eventCount("TurnEnd"), 1);
    assert.equal(project.read("a"), "1\ntwo\nuser\n4\nother\n6\n7\neight\n9\n");
    assert.match(await command(world, "CodexUndo"), /^Took back the turn "mine": 1 file\./);
    assert.equal(project.read("a"), LINES.replace("3", "user").replace("5", "other"));
    assert.deepEqual(["notes", "theirs"].map(project.has), [true, true]);
  });

  it("goes turn by turn, also after a restart", async () => {
    const options = { toml, setup: "{ view = 'chat' }" };
    const first = await startWorld({ ...options, files: { a: "0\n" } });
    const { project } = first;
    await first.turn(run("echo 1 >a"));
    await first.turn(run("echo 2 >a"));
    await first.turn();
    await first.quit();
    const next = await joinWorld(first.sandbox, options);
    assert.match(await command(next, "CodexUndo"), /changed no file\. :CodexUndo again/);
    await command(next, "CodexUndo");
    assert.equal(project.read("a"), "1\n");
    await command(next, "CodexUndo");
    assert.equal(project.read("a"), "0\n");
    await command(next, "CodexRedo");
    assert.equal(project.read("a"), "1\n");
  });

  it("asks first if HEAD moved during the turn", async () => {
    const world = await startWorld({ toml, setup: "{ view = 'chat' }", files: { a: "0\n" } });
    const { nvim, project } = world;
    await world.turn(
      run("echo 1 >a; git add a; git -c user.name=t -c user.email=t@t commit -qm 1"),
    );
    await nvim.command("CodexUndo");
    await nvim.pick(/Cancel/);
    await world.settled();
    assert.equal(project.read("a"), "1\n");
    await nvim.command("CodexUndo");
    await nvim.pick(/Take the files back/);
    await becomes(() => project.read("a"), "0\n");
  });

  it("can undo a reverted turn once a redo has brought it back", async () => {
    const world = await startWorld({ toml, setup: "{ view = 'chat' }" });
    await world.turn(run("echo 1 >a"));
    await command(world, "CodexRevert!");
    assert.equal(await command(world, "CodexUndo"), 'The files of the turn "go" are back already.');
    await command(world, "CodexRedo");
    assert.match(await command(world, "CodexUndo"), /^Took back the turn "go": 1 file\./);
    assert.equal(world.project.has("a"), false);
  });

  it("tells the thread that made a reverted change, though another is in use", async () => {
    const world = await startWorld({ toml, setup: "{ view = 'chat' }" });
    const { model } = world;
    await world.playTurn(() => world.submit("author"), run("echo 1 >b"));
    await command(world, "CodexNew");
    await world.playTurn(() => world.submit("other"));
    await command(world, "CodexRevert!");
    await world.nvim.command("CodexThreads");
    await world.nvim.pick(/author$/);
    await world.nvim.pick(/Open in the chat/);
    await world.chat.shows(/author/);
    await world.turn();
    assert.match(JSON.stringify(model.requests.at(-1).input), /author.*reverted[^}]*\\"b\\"/);
  });

  it("has all hunks in the editor by the time that a turn or a redo ends", async () => {
    const world = await startWorld({ toml, setup: "{ view = 'chat' }" });
    await world.nvim
      .lua(`local function note() table.insert(T.results, #require("codex").hunks()) end
      vim.api.nvim_create_autocmd("User", { pattern = "CodexTurnEnd", callback = note })`);
    await world.turn(run("for n in $(seq 60); do echo $n >$n; done"));
    assert.deepEqual(await world.nvim.get("T.results"), [60]);
    await command(world, "CodexUndo");
    await command(world, "CodexRedo");
    assert.equal((await world.status()).hunks, 60);
  });

  it("names a nested repository that it could not record", async () => {
    const world = await startWorld({ toml, setup: "{ view = 'chat' }" });
    world.sandbox.addProject("project/nested", { inner: "1\n" });
    await world.turn(run("echo 2 >nested/inner; echo new >a"));
    assert.match(
      await command(world, "CodexUndo"),
      /^Took back part of .* Not taken back: nested \(/,
    );
  });

  it("takes back only patches if checkpoints are off, and says so", async () => {
    const setup = "{ view = 'chat', changes = { checkpoints = false } }";
    const world = await startWorld({ toml, setup });
    await world.turn(together(run("echo new >a"), applyPatch("*** Add File: b", "+b")));
    assert.match(
      await command(world, "CodexUndo"),
      /^Took back part of .* Only patches were recorded/,
    );
    assert.deepEqual(["a", "b"].map(world.project.has), [true, false]);
  });

  it("takes a later edit to a renamed file back with it", async () => {
    const world = await startWorld({ toml, setup: "{ view = 'chat' }", files: { a: LINES } });
    const { project } = world;
    await world.turn(applyPatch("*** Update File: a", "*** Move to: d/b c", "@@", "-2", "+two"));
    appendFileSync(project.path("d/b c"), "mine\n");
    const edited = treeOf(project.root);
    assert.match(await command(world, "CodexUndo"), /^Took back the turn/);
    assert.deepEqual([project.read("a"), project.has("d")], [`${LINES}mine\n`, false]);
    await command(world, "CodexRedo");
    assert.deepEqual(treeOf(project.root), edited);
  });

  it("finds the patches to ignored files of a terminal that is off the link", async () => {
    const setup = "{ launch = { args = { '-c', 'model_verbosity=low' } } }";
    const files = { ".gitignore": ".env\n", ".env": "k\n" };
    const world = await startWorld({ toml, setup, files });
    await world.turn(together(run("echo 1 >a"), update(".env", "-k", "+K")));
    assert.match(await command(world, "CodexUndo"), /^Took back the turn: 2 files\./);
    assert.equal(world.project.read(".env"), "k\n");
  });

  it("does not take the start of a terminal for a turn, though it is closed meanwhile", async () => {
    const world = await startWorld({ toml, setup: "{ app_server = { mode = 'off' } }" });
    await world.turn(run("echo 1 >a"));
    await world.nvim.command("CodexClose");
    await world.settled();
    appendFileSync(world.configFile, '[mcp_servers.slow]\ncommand = "sleep"\nargs = ["60"]\n');
    await world.terminal.open();
    await world.terminal.spins();
    await world.nvim.command("CodexClose");
    assert.equal(await world.eventCount("TurnStart"), 1);
    assert.match(await command(world, "CodexUndo"), /^Took back the turn: 1 file\./);
  });

  it("follows the screen of a terminal that is off the link", async () => {
    const world = await startWorld({ toml, setup: "{ app_server = { mode = 'off' } }" });
    await world.turn(run("echo 1 >a"));
    await world.turn(run("echo 2 >b"));
    await command(world, "CodexUndo");
    assert.deepEqual(Object.keys(treeOf(world.project.root)), ["a"]);
    await command(world, "CodexUndo");
    assert.deepEqual(treeOf(world.project.root), {});
  });

  it("leaves the turn of another conversation's terminal that is off the link", async () => {
    const world = await startWorld({ toml, setup: "{ app_server = { mode = 'off' } }" });
    await world.turn(run("echo 1 >a"));
    await world.nvim.lua(
      `local conversations = require("codex.project.conversations")
      vim.cmd.tabnew()
      conversations.focus(conversations.open(...), "terminal")`,
      world.project.root,
    );
    assert.doesNotMatch(await command(world, "CodexUndo"), /Took back/);
    assert.equal(world.project.has("a"), true);
  });

  it("says once that a terminal off the link does not hear of it", async () => {
    const world = await startWorld({ toml, setup: "{ app_server = { mode = 'off' } }" });
    await world.turn(run("echo 1 >a"));
    await command(world, "CodexUndo");
    await command(world, "CodexRedo");
    const warnings = (await world.nvim.messages()).filter((each) => /does not hear/.test(each));
    assert.equal(warnings.length, 1);
  });

  it("refuses to rewind a terminal that is off the link", async () => {
    const world = await startWorld({ toml, setup: "{ app_server = { mode = 'off' } }" });
    await world.turn();
    assert.match(
      await command(world, "CodexRewind 1"),
      /needs a connection to the terminal's server/,
    );
  });
});
