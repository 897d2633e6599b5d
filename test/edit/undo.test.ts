import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { command } from "../changes/support";
import { held, run, say } from "../support/model";
import { becomes } from "../support/poll";
import { NEVER_ASK } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const TEXT = "one\ntwo\nthree\nfour\n";
const json = (replacement: string) => JSON.stringify({ replacement });
const linesOf = async ({ nvim }: World) => (await nvim.get("T.text(0)")).replaceAll("\n", " ");

const start = () => startWorld({ toml: NEVER_ASK, setup: "{ view = 'chat' }", files: { a: TEXT } });

/** Has Codex rewrite a line of the current buffer. */
async function edit(world: World, line: number, replacement: string) {
  world.model.script(say(json(replacement)));
  await command(world, `${line}CodexEdit change it`);
  await becomes(() => world.nvim.get(`vim.fn.getline(${line})`), replacement.split("\n")[0]);
}

async function open({ nvim, project }: World) {
  await nvim.command(`tabedit ${project.path("a")}`);
}

describe(":CodexUndo after :CodexEdit", () => {
  it("takes back the edit, then the older turn, and redo goes the other way", async () => {
    const world = await start();
    const { project } = world;
    await world.turn(run("echo five >>a; touch new"));
    await open(world);
    await edit(world, 2, "TWO\nMORE");
    assert.equal(
      await command(world, "CodexUndo"),
      "Took back the edit in a. :CodexRedo brings it back.",
    );
    assert.equal(await linesOf(world), "one two three four five");
    assert.equal(project.has("new"), true);
    assert.match(await command(world, "CodexUndo"), /^Took back the turn "go": 2 files/);
    assert.equal(project.read("a"), TEXT);
    assert.match(await command(world, "CodexRedo"), /^Brought back 2 files/);
    assert.equal(await command(world, "CodexRedo"), "Brought back the edit in a, unsaved.");
    assert.equal(await linesOf(world), "one TWO MORE three four five");
    const [hunks] = await world.nvim.codex("hunks()");
    assert.deepEqual(
      hunks.filter(({ path }) => path === project.path("a")).map(({ first }) => first),
      [2, 6],
    );
  });

  it("leaves what the user typed before and after, and does not save it", async () => {
    const world = await start();
    await open(world);
    await world.nvim.command("call setline(2, 'typed')");
    await edit(world, 2, "TWO");
    await world.nvim.command("call setline(3, 'later') | call append(0, 'top')");
    assert.match(await command(world, "CodexUndo"), /^Took back the edit in a, unsaved\./);
    assert.equal(await linesOf(world), "top one typed later four");
    assert.equal(world.project.read("a"), TEXT);
  });

  it("leaves an edit that the user has typed in, and only names the next turn", async () => {
    const world = await start();
    await world.turn(run("touch new"));
    await open(world);
    await edit(world, 2, "TWO");
    await world.nvim.command("call setline(2, 'TWO and mine')");
    assert.equal(
      await command(world, "CodexUndo"),
      'Not taken back: the edit in a (edited since). :CodexUndo again takes back the turn "go".',
    );
    assert.equal(await linesOf(world), "one TWO and mine three four");
    assert.equal(world.project.has("new"), true);
    assert.match(await command(world, "CodexUndo"), /^Took back the turn/);
  });

  it("does not go on to a turn when the edit is back already", async () => {
    const world = await start();
    await world.turn(run("touch new"));
    await open(world);
    await edit(world, 2, "TWO");
    await world.nvim.command("undo");
    assert.match(await command(world, "CodexUndo"), /back already\. :CodexUndo again/);
    assert.equal(world.project.has("new"), true);
  });

  it("takes a saved edit out of its file, byte for byte, though the buffer was closed", async () => {
    const world = await start();
    const { project, nvim } = world;
    const bytes = Buffer.from("caf\xe9\r\ntwo\r\nend", "latin1");
    writeFileSync(project.path("a"), bytes);
    await open(world);
    await edit(world, 2, "TWO");
    await nvim.command("setlocal nofixendofline | write | bwipeout");
    const edited = readFileSync(project.path("a"));
    assert.match(await command(world, "CodexUndo"), /^Took back the edit in a\./);
    assert.deepEqual(readFileSync(project.path("a")), bytes);
    assert.equal(await command(world, "CodexRedo"), "Brought back the edit in a.");
    assert.deepEqual(readFileSync(project.path("a")), edited);
  });

  it("goes through edits and turns from the newest", async () => {
    const world = await start();
    await open(world);
    await edit(world, 1, "ONE");
    await edit(world, 4, "FOUR");
    await world.turn(run("touch new"));
    await world.turn();
    assert.match(
      await command(world, "CodexUndo"),
      /no file\. :CodexUndo again takes back the turn/,
    );
    assert.match(await command(world, "CodexUndo"), /^Took back the turn/);
    await open(world);
    await command(world, "CodexUndo");
    assert.equal(await linesOf(world), "ONE two three four");
    await command(world, "CodexUndo");
    assert.equal(await linesOf(world), "one two three four");
    await command(world, "CodexRedo");
    assert.equal(await linesOf(world), "ONE two three four");
  });

  it("takes back an edit in a buffer with no file", async () => {
    const world = await start();
    await world.nvim.command("enew | call setline(1, ['x', 'y'])");
    await edit(world, 1, "X");
    assert.match(await command(world, "CodexUndo"), /^Took back the edit in a buffer with no file/);
    assert.equal(await linesOf(world), "x y");
  });

  it("takes back no turn while an edit runs", async () => {
    const world = await start();
    await world.turn(run("touch new"));
    await open(world);
    world.model.script(held(json("TWO")));
    await world.nvim.command("2CodexEdit change it");
    await world.nvim.command("CodexUndo");
    await world.nvim.says(/An edit is still running/);
    assert.equal(world.project.has("new"), true);
  });
});
