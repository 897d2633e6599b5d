import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { askToRun, run, useTool } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { ASK_FIRST, codexMinor, NEVER_ASK } from "../support/sandbox";
import { treeOf } from "../support/tree";
import { joinWorld, startWorld, type World } from "../support/world";
import { command, recordedTurns, update } from "./support";

const NAMES = Array.from({ length: 16 }, (_, n) => `f${n}`);
const files = Object.fromEntries(NAMES.map((name) => [name, "old\n"]));
const options = { toml: NEVER_ASK, setup: "{ view = 'chat' }", files };

const rewrite = (names: string[]) => `for f in ${names.join(" ")}; do echo new >$f; done`;
const waitFor = (gate: string) => `until [ -e "$HOME/${gate}" ]; do sleep 0.02; done`;
/** It rewrites 3 files, then 13 once it is let go on, and then waits to be let end. */
const SCRIPT = [rewrite(NAMES.slice(0, 3)), waitFor("on"), rewrite(NAMES.slice(3)), waitFor("end")];
const open = (world: World, gate: string) => writeFileSync(join(world.home, gate), "");
const running = (world: World) => world.processes(/until \[ -e/).length;

async function interruptHalfWay(world: World) {
  await world.startTurn(() => world.submit("go"), run(SCRIPT.join("; ")));
  await becomes(() => world.project.read("f2"), "new\n");
  await world.chat.shows(/for f in/);
  await world.nvim.command("CodexInterrupt");
  await becomes(() => world.eventCount("TurnEnd"), 1);
}

async function goOn(world: World) {
  open(world, "on");
  await becomes(() => world.project.read("f15"), "new\n");
}

async function undoAnswering(world: World, choice: number, name = "CodexUndo") {
  await world.nvim.command(name);
  await comesToMatch(() => world.nvim.get("T.picker and T.picker.prompt or ''"), /still running/);
  await world.nvim.lua("T.picker.choose(...)", choice);
  await world.settled();
  return (await world.nvim.messages()).at(-1);
}

describe("a command that runs on after its turn", () => {
  before(function () {
    if (codexMinor < 177) this.skip();
  });

  it("is part of an interrupted turn until it ends", async () => {
    const world = await startWorld(options);
    const before = treeOf(world.project.root);
    await interruptHalfWay(world);
    open(world, "end");
    await goOn(world);
    await becomes(async () => (await world.status()).hunks, 16);
    assert.match(await command(world, "CodexUndo"), /^Took back the turn "go": 16 files/);
    assert.deepEqual(treeOf(world.project.root), before);
  });

  it("is stopped by an undo, if the user agrees", async () => {
    const world = await startWorld(options);
    const before = treeOf(world.project.root);
    await interruptHalfWay(world);
    await goOn(world);
    assert.match(await undoAnswering(world, 2), /^Took back the turn "go": 16 files/);
    assert.deepEqual(treeOf(world.project.root), before);
    await becomes(() => running(world), 0);
  });

  it("runs on with its files untouched, if the user cancels the undo", async () => {
    const world = await startWorld(options);
    await interruptHalfWay(world);
    await undoAnswering(world, 1);
    await goOn(world);
    assert.equal(world.project.read("f0"), "new\n");
  });

  it("is stopped by :CodexRevert!, which then reverts all that it wrote", async () => {
    const world = await startWorld(options);
    const before = treeOf(world.project.root);
    await interruptHalfWay(world);
    await goOn(world);
    assert.match(await undoAnswering(world, 2, "CodexRevert!"), /^Reverted 16 files/);
    assert.deepEqual(treeOf(world.project.root), before);
    await becomes(() => running(world), 0);
  });

  it("runs on with its files untouched, if the user cancels :CodexRevert!", async () => {
    const world = await startWorld(options);
    await interruptHalfWay(world);
    await undoAnswering(world, 1, "CodexRevert!");
    await goOn(world);
    assert.equal(world.project.read("f0"), "new\n");
  });

  for (const state of ["still runs", "has ended"]) {
    it(`is taken back whole by the next Neovim when it ${state}`, async () => {
      const first = await startWorld(options);
      const before = treeOf(first.project.root);
      await interruptHalfWay(first);
      await becomes(() => recordedTurns(first), 2);
      await first.quit();
      if (state === "has ended") open(first, "end");
      await goOn(first);
      if (state === "has ended") await becomes(() => running(first), 0);
      const world = await joinWorld(first.sandbox, options);
      const undone = state === "has ended" ? command(world, "CodexUndo") : undoAnswering(world, 2);
      assert.match(await undone, /^Took back the turn "go": 16 files/);
      assert.deepEqual(treeOf(world.project.root), before);
    });
  }

  it("raises no question and has its files named, if the turn completed", async () => {
    const world = await startWorld(options);
    await world.turn(useTool("exec_command", { cmd: SCRIPT.join("; "), yield_time_ms: 250 }));
    await goOn(world);
    const message = await command(world, "CodexUndo");
    assert.match(
      message,
      /^Took back part of .*Not taken back: f10 \(changed while a command ran/s,
    );
    assert.deepEqual([world.project.read("f0"), running(world) > 0], ["old\n", true]);
  });

  it("is not taken for running if it was still waiting for its approval", async () => {
    const toml = ASK_FIRST.replace("read-only", "workspace-write");
    const world = await startWorld({ ...options, toml });
    await world.startTurn(() => world.submit("go"), update("f0", "-old", "+new"), askToRun("ls"));
    await becomes(async () => (await world.status()).approvals, 1);
    await world.nvim.command("CodexInterrupt");
    await becomes(() => world.eventCount("TurnEnd"), 1);
    assert.match(await command(world, "CodexUndo"), /^Took back the turn "go": 1 file/);
  });
});
