// The chat shows the thread as it is, whoever changed it.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { conversation, exchange } from "../support/conversation";
import { run, say } from "../support/model";
import { becomes } from "../support/poll";
import { codex, NEVER_ASK } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const IN_CHAT = { toml: NEVER_ASK, setup: "{ view = 'chat' }" };

/** Goes back to the last prompt in the terminal, as Esc Esc and Enter do. */
async function backtrack({ terminal }: World) {
  await terminal.type("\x1b[27u");
  await terminal.shows(/esc again/i);
  await terminal.type("\x1b[27u");
  await terminal.shows(/rewind|edit message/i);
  await terminal.type("\r");
}

describe("a thread that changes under the chat", () => {
  it("loses the turn that Esc Esc drops in the terminal, and is still followed", async () => {
    const world = await startWorld({ toml: NEVER_ASK });
    const { nvim, chat, project } = world;
    await exchange(world, "first");
    await world.playTurn(() => world.submit("second"), run("touch made"), say("Dropped."));
    await nvim.command("CodexChat");
    await chat.shows(/Dropped/);
    await backtrack(world);
    await chat.shows(/^(?![^]*Dropped)[^]*first[^]*went back to an earlier prompt/);
    assert.ok(project.has("made"));
    await nvim.command("CodexUndo");
    await becomes(() => project.has("made"), false);
    await world.playTurn(() => world.terminal.type("\r"), say("Once more."));
    await chat.shows(/earlier prompt[^]*second[^]*Once more/);
    assert.equal(await world.eventCount("TurnEnd"), 3);
  });

  it("is empty once its only turn is dropped, and takes a message", async () => {
    const world = await startWorld({ toml: NEVER_ASK });
    const { nvim, chat } = world;
    await exchange(world, "first");
    await nvim.command("CodexChat");
    await chat.shows(/Done/);
    await backtrack(world);
    await chat.shows(/^Start of the thread\n\nThe thread went back/);
    await world.playTurn(() => nvim.command("CodexChat anew"));
    assert.deepEqual(conversation(world), ["anew"]);
  });

  for (const verb of ["delete", "archive"]) {
    it(`gives way to a new one after \`codex ${verb}\`, and the draft stays`, async () => {
      const world = await startWorld(IN_CHAT);
      const { nvim, chat, env } = world;
      await exchange(world, "first");
      await nvim.codex('send("my draft")');
      const { thread_id } = await world.status();
      const force = verb === "delete" ? ["--force"] : [];
      await promisify(execFile)(codex, [verb, ...force, thread_id], { env });
      await chat.shows(new RegExp(`^Start of the thread\n\n.* has been ${verb}d.$`));
      await world.playTurn(() => world.submit("!"));
      assert.match(conversation(world).join(), /^my draft\s*!$/);
    });
  }

  it("has its last prompt taken back by :CodexRewind 1 after a compaction", async () => {
    const world = await startWorld(IN_CHAT);
    const { nvim, project, chat } = world;
    await world.playTurn(() => world.submit("first"), run("touch first"));
    await world.playTurn(() => world.submit("second"), run("touch second"));
    await world.playTurn(() => nvim.command("CodexCompact"));
    await nvim.command("CodexRewind 1");
    await becomes(chat.input, "second");
    assert.deepEqual(["first", "second"].filter(project.has), ["first"]);
    await chat.shows(/^(?![^]*(second|compacted))[^]*first/);
  });
});
