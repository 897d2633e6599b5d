import assert from "node:assert/strict";
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { run, runLater, spawnAgent } from "../support/model";
import { becomes, eventually } from "../support/poll";
import { relayServer, startRelay } from "../support/relay";
import { NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { treeOf } from "../support/tree";
import { joinWorld, startWorld, type World } from "../support/world";
import { command, LINES, recordedTurns, update } from "./support";

const SAVE_LOGS = ".local/state/nvim/codex-saves";
const FINDS_THREADS = /thread\/loaded\/list/;
const IDLE = /"status":\{"type":"idle"/;
const options = { toml: NEVER_ASK, setup: "{ view = 'chat' }" };

/** It has made `a`, and makes `b` once it is released. */
async function startLongTurn(world: World) {
  const pause = runLater(world.home, "echo 2 >b");
  await world.startTurn(() => world.submit("go"), run("echo 1 >a"), pause);
  await becomes(() => world.project.has("a"), true);
  await becomes(() => recordedTurns(world), 1);
  await world.settled();
  return pause;
}

/** Codex times a turn in whole seconds, which would hide what came before what. */
async function nextSecond() {
  const second = () => Math.floor(Date.now() / 1000);
  const now = second();
  await becomes(() => second() > now, true);
}

async function expectWholeTurn(world: World) {
  await becomes(async () => (await world.status()).hunks, 2);
  await eventually(async () => assert.match(await command(world, "CodexUndo"), /: 2 files\./));
  assert.deepEqual(treeOf(world.project.root), {});
}

describe("a turn whose end the editor has not seen", () => {
  before(needsSharedServer);

  for (const victim of ["host", "Neovim"]) {
    it(`has a turn during which ${victim} was killed`, async () => {
      let world = await startWorld(options);
      const { model, sandbox } = world;
      const pause = await startLongTurn(world);
      if (victim === "host") await world.killHost();
      else world.nvim.child.kill("SIGKILL");
      pause.release();
      await becomes(() => model.requests.length, 3);
      if (victim !== "host") {
        world = await joinWorld(sandbox, options);
        await world.nvim.command("CodexChat");
      }
      await expectWholeTurn(world);
    });
  }

  for (const where of ["a Neovim that is then killed", "another Neovim"]) {
    it(`leaves what is saved during the turn in ${where}`, async () => {
      let world = await startWorld({ ...options, files: { both: LINES, mine: "old\n" } });
      const { project, model, sandbox } = world;
      const logs = join(world.home, SAVE_LOGS);
      const pause = runLater(world.home, "echo 2 >b");
      await world.startTurn(() => world.submit("go"), update("both", "-2", "+two"), pause);
      await becomes(() => model.requests.length, 2);
      await becomes(() => recordedTurns(world), 1);
      await world.settled();

      const saver = where === "another Neovim" ? await joinWorld(sandbox) : world;
      await saver.nvim.command("edit both | call setline(8, 'user') | write");
      await saver.nvim.command("edit mine | call setline(1, 'new') | write | write my\\ é");
      if (saver === world) world.nvim.child.kill("SIGKILL");
      else assert.equal(await saver.hostPid(), null);
      pause.release();
      await becomes(() => model.requests.length, 3);
      if (saver === world) world = await joinWorld(sandbox, options);
      await eventually(async () =>
        assert.match(await command(world, "CodexUndo"), /Not taken back: both \(you saved it/),
      );
      assert.deepEqual(["both", "mine", "my é"].map(project.read), [
        LINES.replace("2", "two").replace("8", "user"),
        "new\n",
        "new\n",
      ]);
      assert.equal(project.has("b"), false);
      assert.deepEqual(readdirSync(logs), []);
    });
  }

  it("takes back only the patches of a cut-off turn whose saves are not known", async () => {
    const first = await startWorld({ ...options, files: { a: LINES } });
    const { project, model, nvim } = first;
    const pause = runLater(first.home, "true");
    await first.startTurn(() => first.submit("go"), update("a", "-2", "+two"), pause);
    await becomes(() => model.requests.length, 2);
    await becomes(() => recordedTurns(first), 1);
    await first.settled();
    await nvim.command("edit a | call setline(8, 'user') | write | write mine");
    nvim.child.kill("SIGKILL");
    pause.release();
    await becomes(() => model.requests.length, 3);
    rmSync(join(first.home, SAVE_LOGS), { recursive: true });
    const next = await joinWorld(first.sandbox, options);
    await eventually(async () => assert.match(await command(next, "CodexUndo"), /^Took back/));
    assert.deepEqual([project.read("a"), project.has("mine")], [LINES.replace("8", "user"), true]);
  });

  it("is recorded if it ends just as a new Neovim looks for its thread", async () => {
    const first = await startWorld(options);
    const pause = await startLongTurn(first);
    first.nvim.child.kill("SIGKILL");
    const relay = await startRelay(first, { late: FINDS_THREADS });
    const next = await joinWorld(first.sandbox, options);
    await next.nvim.command("CodexThreads");
    await becomes(() => relay.isHolding() && relay.hasSaid(/"status":"inProgress"/), true);
    await nextSecond();
    pause.release();
    await becomes(() => relay.hasSaid(IDLE), true);
    relay.release();
    await eventually(() => next.nvim.lua("T.picker.choose(nil)"));
    await expectWholeTurn(next);
  });

  it("is recorded if it ends just as a new host looks for its thread, which no view shows", async () => {
    const world = await startWorld(options);
    const pause = await startLongTurn(world);
    await world.nvim.lua("vim.cmd.bwipeout({ T.buffers('codex_chat')[1], bang = true })");
    const relay = await relayServer(world, { late: FINDS_THREADS });
    await becomes(relay.isHolding, true);
    await nextSecond();
    pause.release();
    await becomes(() => relay.hasSaid(IDLE), true);
    relay.release();
    await expectWholeTurn(world);
  });

  it("stays open while a sub-agent works, though :CodexChanges is run", async () => {
    const world = await startWorld({ ...options, files: { mine: "old\n" } });
    const agent = runLater(world.home, "echo 2 >b");
    await world.turn(run("echo 1 >a"), spawnAgent("late", agent));
    const other = await joinWorld(world.sandbox);
    await other.nvim.command("edit mine | call setline(1, 'new') | write");
    assert.match(await command(world, "CodexChanges"), /still working/);
    agent.release();
    await becomes(async () => (await world.status()).hunks, 2);
    assert.match(await command(world, "CodexUndo"), /Not taken back: mine \(you saved it/);
    assert.deepEqual(["a", "b"].map(world.project.has), [false, false]);
    assert.equal(world.project.read("mine"), "new\n");
  });
});
