import assert from "node:assert/strict";
import { conversation, exchange } from "../support/conversation";
import { run, textOf } from "../support/model";
import { becomes } from "../support/poll";
import { NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { startWorld } from "../support/world";
import { command } from "./support";

const FIVE_LINES = "1\n2\n3\n4\n5\n";

/** The chat has had one turn, which changed the first and the last line of `a`. */
async function afterFirstTurn() {
  const files = { a: FIVE_LINES };
  const world = await startWorld({ toml: NEVER_ASK, setup: "{ view = 'chat' }", files });
  await world.playTurn(() => world.submit("first"), run("printf 'x\\n2\\n3\\n4\\ny\\n' >a"));
  return world;
}

describe(":CodexRewind", () => {
  it("takes back files and turns in both views, and leaves the longer thread", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ toml: NEVER_ASK });
    const { nvim, project, terminal, chat } = world;
    for (const name of ["first", "second", "third"]) {
      await world.playTurn(() => world.submit(`make ${name}`), run(`touch ${name}`));
    }
    await nvim.command("CodexChat");
    await chat.shows(/make third/);
    await nvim.command("Codex!");
    await nvim.command("CodexRewind 4");
    await nvim.says(/only 3 turns/);
    await nvim.command("CodexRewind 2");
    await nvim.says(/Rewound 2 turns and 2 files/);
    await world.settled();
    assert.deepEqual(["first", "second", "third"].filter(project.has), ["first"]);
    await terminal.shows(/› make second/);
    assert.doesNotMatch(await chat.text(), /second|third/);
    await world.playTurn(() => world.submit(" again"));
    assert.deepEqual(conversation(world), ["make first", "make second again"]);

    await nvim.command("CodexThreads");
    await becomes(() => nvim.get("T.picker and #T.picker.labels"), 2);
    await nvim.lua("T.picker.choose()");
    await nvim.command("CodexRedo");
    await becomes(() => project.has("third"), true);
  });

  it("returns the prompt to the chat that asked, when the terminal has the thread too", async function () {
    needsSharedServer.call(this);
    const world = await startWorld();
    const { nvim, terminal, chat } = world;
    await world.playTurn(() => world.submit("first"));
    await nvim.command("set columns=150 | CodexSwitch");
    await chat.shows(/first/);
    await nvim.command("CodexRewind 1");
    await becomes(chat.input, "first");
    await world.settled();
    assert.deepEqual(await nvim.windows(), ["", "codex_chat", "codex_input"]);
    assert.equal(await nvim.get("vim.bo.filetype"), "codex_input");
    assert.doesNotMatch(await terminal.screen(), /› first/);
  });

  it("changes nothing if the thread has another turn while the user chooses", async () => {
    const world = await afterFirstTurn();
    const { nvim } = world;
    await nvim.command("CodexRewind");
    await becomes(() => nvim.get("T.picker ~= nil"), true);
    await world.playTurn(() => world.submit("second"), run("touch b"));
    await nvim.pick(/first/);
    await nvim.says(/has had another turn/);
    assert.equal(world.project.has("b"), true);
  });

  it("puts the prompt behind a draft", async () => {
    const world = await afterFirstTurn();
    await world.nvim.codex("send('draft')");
    await world.settled();
    await world.nvim.command("CodexRewind 1");
    await becomes(world.chat.input, "draft\n\nfirst");
  });

  it("tells the shorter thread again of a revert in a turn that stays", async () => {
    const world = await afterFirstTurn();
    const { nvim, chat, model } = world;
    await world.playTurn(() => world.submit("second"), run("touch b"));
    await nvim.command("1wincmd w | edit a | 1CodexRevert");
    await world.settled();
    await nvim.command("CodexRewind 1");
    await becomes(chat.input, "second");
    await nvim.codex("submit_input()");
    await world.modelGets("first", "second", "second");
    assert.match(textOf(model.requests.at(-1).input.at(-2)), /taken back .*: "a"\./);
  });

  it("leaves the turns that stay for :CodexUndo", async () => {
    const world = await afterFirstTurn();
    await world.playTurn(() => world.submit("second"), run("touch b"));
    await command(world, "CodexRewind 1");
    assert.match(await command(world, "CodexUndo"), /^Took back the turn "first": 1 file\./);
    assert.equal(world.project.read("a"), FIVE_LINES);
  });

  it("gives the shorter thread the same permissions, and reports no turn", async () => {
    const world = await startWorld({ toml: NEVER_ASK, setup: "{ view = 'chat' }" });
    const { nvim, chat } = world;
    await exchange(world, "one");
    await nvim.command("CodexPermissions");
    await nvim.pick(/Read only/);
    await world.settled();
    await exchange(world, "two");
    await nvim.command("CodexRewind 1");
    await becomes(chat.input, "two");
    await world.playTurn(() => nvim.codex("submit_input()"), run("touch a"));
    assert.deepEqual([world.project.has("a"), await world.eventCount("TurnEnd")], [false, 3]);
  });

  it("offers the prompts with what they changed, and can go back to the start", async () => {
    const world = await startWorld({ toml: NEVER_ASK, setup: "{ view = 'chat' }" });
    const { nvim, project, chat } = world;
    await world.playTurn(() => world.submit("make {file}\nof a"), run("touch a"));
    await exchange(world, "thanks");
    await nvim.command("CodexRewind x");
    await nvim.says(/takes a number of turns/);
    await nvim.command("CodexRewind");
    await becomes(
      () => nvim.get("T.picker and T.picker.labels"),
      ["thanks  ·  no changes", "make {file} of a  ·  a"],
    );
    await nvim.pick(/make/);
    await becomes(chat.input, "make {file}\nof a");
    assert.equal(project.has("a"), false);
    await world.playTurn(() => nvim.codex("submit_input()"));
    assert.deepEqual(conversation(world), ["make {file}\nof a"]);
  });
});
