import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { wrapGit } from "../support/git";
import { applyPatch, run, runLater, together, type Reply } from "../support/model";
import { becomes } from "../support/poll";
import { kill, suspend } from "../support/processes";
import { NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { treeOf } from "../support/tree";
import { startWorld, type World } from "../support/world";
import { command, LINES, recordedTurns, update } from "./support";

const toml = NEVER_ASK;

/** Before the link has the thread, the screen records a turn too, with a checkpoint that comes later. */
async function openLinked(world: World) {
  await world.terminal.open();
  await becomes(async () => typeof (await world.status()).thread_id, "string");
}

/** Gives the host a git that makes each checkpoint wait, until the result is called. */
async function holdCheckpoints(world: World) {
  const gate = join(world.home, "gate");
  const waits = `until [ -e '${gate}' ]; do sleep 0.02; done`;
  await wrapGit(world, `case "$GIT_INDEX_FILE" in *.take/*) ${waits};; esac`);
  return () => writeFileSync(gate, "");
}

/** The next turn is compared with this one's last checkpoint. */
async function firstTurn(world: World) {
  await openLinked(world);
  await world.turn();
  assert.match(await command(world, "CodexChanges"), /changed no file/);
}

async function stopHost(world: World) {
  const host = await world.hostPid();
  await suspend(host);
  return host;
}

/** The host hears of this turn between `early` and the command `last`. */
async function lateTurn(world: World, host: number, early: Reply, last: string) {
  const pause = runLater(world.home, last);
  world.model.script(early, pause);
  await world.terminal.type("\x1b[200~late\x1b[201~\r");
  await becomes(() => world.model.requests.length, 3);
  kill(host, "SIGCONT");
  await becomes(() => recordedTurns(world), 2);
  pause.release();
  await becomes(() => world.eventCount("TurnEnd"), 2);
}

describe("the undo of a turn whose checkpoint came late", () => {
  before(needsSharedServer);

  it("leaves what was saved just before it", async () => {
    const world = await startWorld({ toml, files: { a: LINES } });
    await firstTurn(world);
    const host = await stopHost(world);
    await world.nvim.command("split a | call setline(1, 'before') | write");
    await lateTurn(world, host, update("a", "-5", "+five"), "echo 1 >b");
    assert.match(await command(world, "CodexUndo"), /: 2 files\./);
    assert.equal(world.project.read("a"), LINES.replace("1", "before"));
  });

  it("covers the folders that it made and removed", async () => {
    const world = await startWorld({ toml, files: { a: LINES } });
    const { project } = world;
    for (const name of ["old/empty", "moves/empty"])
      mkdirSync(project.path(name), { recursive: true });
    await firstTurn(world);
    const host = await stopHost(world);
    mkdirSync(project.path("mine/empty"), { recursive: true });
    const before = treeOf(project.root);
    const early = run("mkdir -p new/empty filled; rmdir old/empty old; mv moves moved");
    await lateTurn(world, host, early, "echo 1 >filled/b");
    await command(world, "CodexUndo");
    assert.deepEqual(treeOf(project.root), before);
  });

  it("brings back what patches removed before the first checkpoint, and names what commands may have", async () => {
    const files = { "p/gone": "g\n", "m/a": LINES, "c/lost": "", "c/stays": "", "same/a": "" };
    const world = await startWorld({ toml, files });
    const { project } = world;
    world.sandbox.addProject("project/nested", { inner: "1\n" });
    project.write("huge", Buffer.alloc(51 * 2 ** 20));
    const release = await holdCheckpoints(world);
    await openLinked(world);
    const early = together(
      applyPatch("*** Delete File: p/gone"),
      applyPatch("*** Update File: m/a", "*** Move to: m/b", "@@", "-2", "+two"),
      run("rm c/lost; echo 2 >nested/inner; echo more >>huge"),
    );
    world.model.script(early);
    await world.submit("go");
    await becomes(() => world.model.requests.length, 2);
    release();
    await becomes(() => world.eventCount("TurnEnd"), 1);
    const message = await command(world, "CodexUndo");
    assert.match(message, /^Took back part of .*: 2 files\./);
    assert.match(message, / c \(may have lost files before the first checkpoint\)/);
    assert.match(message, / nested \(a nested repository\)/);
    assert.match(message, / huge \(over 50 MB\)/);
    assert.doesNotMatch(message, /same/);
    assert.deepEqual(["p/gone", "m/a"].map(project.read), ["g\n", LINES]);
    assert.equal(project.has("m/b"), false);
  });
});
