import assert from "node:assert/strict";
import { conversation, exchange } from "../support/conversation";
import { run } from "../support/model";
import { becomes } from "../support/poll";
import { NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { startWorld } from "../support/world";

describe(":CodexRewind", () => {
  it("takes back files and conversation in both views, and keeps the longer thread", async function () {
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
