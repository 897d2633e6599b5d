import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onFailure } from "../support/cleanup";
import { run } from "../support/model";
import { becomes, eventually } from "../support/poll";
import { SEED } from "../support/property";
import { needsSharedServer } from "../support/sandbox";
import { treeOf } from "../support/tree";
import { joinWorld, type World } from "../support/world";
import {
  act,
  call,
  command,
  LINES,
  reaches,
  runTask,
  settleChoosing,
  startProject,
  taskNamed,
  tasksOf,
} from "./support";

const KINDS = ["kill of the host", "kill of Neovim", "full disk"];
const node = [process.execPath, "--require", join(__dirname, "fault.js")];
const setup = `{ view = "chat", tasks = { limit = 99 }, node = { cmd = { ${node.map((word) => JSON.stringify(word)).join()} } } }`;
const start = () => startProject({ setup, files: { a: LINES, b: LINES, "dir/gone": "x\n" } });
const WORK = () => run("echo more >>a; echo more >>b; rm -r dir; echo new >made");

interface Steps {
  begin(at: number): Promise<unknown>;
  /** What the user chooses, if asked. */
  choice?: RegExp;
  /** Runs once the fault is over, and leaves things ready to begin again. */
  check(at: number): Promise<unknown>;
}

/** Brings a fault at each step in turn, until none is left. Three seeds in a row try every kind at each. */
async function atEachStep(world: World, { begin, choice = /^$/, check }: Steps) {
  const asked = join(world.home, "fault.json");
  const reached = join(world.home, "fault-reached");
  let fault = {};
  onFailure(async () => `The last fault: ${JSON.stringify(fault)}`);
  for (let at = 1; ; at++) {
    const { child } = world.nvim;
    const kind = KINDS[(at + SEED) % KINDS.length];
    fault = { kind, at, neovim: child.pid };
    const killed = once(child, "exit");
    writeFileSync(asked, JSON.stringify(fault));
    await Promise.race([killed, begin(at).then(() => settleChoosing(world, choice))]);
    rmSync(asked, { force: true });
    const isReached = existsSync(reached);
    rmSync(reached, { force: true });
    if (isReached && kind === "kill of Neovim") {
      await killed;
      Object.assign(world, await joinWorld(world.sandbox, { setup }));
    }
    await command(world, "CodexTasks");
    await world.nvim.command("close");
    await check(at);
    if (!isReached) return assert.ok(at > KINDS.length, "too few faults were tried");
  }
}

describe(`a kill or a full disk at any step (seed ${SEED})`, function () {
  before(needsSharedServer);
  this.timeout(600_000);

  it("of a start neither loses nor repeats the prompt", async () => {
    const world = await start();
    await runTask(world, "first");
    await atEachStep(world, {
      begin: (at) => call(world, "task", `job${at}x`),
      async check(at) {
        const prompt = `job${at}x`;
        await eventually(async () => {
          const task = await taskNamed(world, prompt);
          assert.doesNotMatch(task?.state ?? "", /starting|working/);
          const isKept = (await world.queue()).some(({ text }) => text === prompt);
          assert.ok(isKept || world.model.prompts.includes(prompt), `${prompt} is lost`);
        });
        assert.deepEqual(world.model.prompts, [...new Set(world.model.prompts)]);
      },
    });
  });

  it("of a start is made good by the next command, if Neovim has given up on the host", async () => {
    const world = await start();
    await runTask(world, "first");
    await world.killHost();
    await world.killHost();
    await world.nvim
      .lua(`vim.api.nvim_create_autocmd("User", { pattern = "CodexTaskChanged", callback = function()
      if #require("codex").tasks() < 2 then return end
      vim.uv.kill(require("codex.host").pid(), "sigkill")
      return true
    end })`);
    await world.nvim.command("CodexTask second");
    await world.nvim.says(/keeps exiting/);
    await command(world, "CodexTasks");
    await reaches(world, "second", "done");
    assert.deepEqual(world.model.prompts, ["first", "second"]);
  });

  it("of a start does not make the user's edits since then the task's work", async () => {
    const world = await start();
    await world.nvim.lua(`local list = require("codex.tasks.list")
      local set = list.set
      function list.set(task)
        if not task.has_conversation then return set(task) end
        list.set = set
        vim.uv.kill(require("codex.host").pid(), "sigkill")
        vim.fn.writefile({ "mine" }, "a", "a")
      end`);
    const { id } = await runTask(world, "job", run("echo new >made"));
    world.project.write("a", LINES);
    assert.equal(await call(world, "land", id), true);
    assert.deepEqual(["a", "made"].map(world.project.read), [LINES, "new\n"]);
  });

  it("of a start says what to do about a full disk", async () => {
    const world = await start();
    await runTask(world, "first");
    // The first write makes the task's record, and the later ones its worktree.
    for (const at of [1, 2]) {
      writeFileSync(join(world.home, "fault.json"), JSON.stringify({ kind: "full disk", at }));
      const outcome = await call(world, "task", `job${at}x`);
      assert.match(String(outcome), /: the disk is full\. Free some space\.$/);
    }
  });

  it("of a landing leaves all of it or none, and one :CodexUndo takes it back", async () => {
    const world = await start();
    const { root } = world.project;
    const before = treeOf(root);
    const task = await runTask(world, "job", WORK());
    await atEachStep(world, {
      begin: () => world.nvim.command("CodexLand job"),
      async check() {
        const outcome = await call(world, "land", task.id);
        assert.match(String(outcome), /^true$|has landed/);
        assert.deepEqual(treeOf(root), treeOf(task.folder));
        assert.match(await command(world, "CodexUndo"), /^Took back the landing of job: 4 files/);
        assert.deepEqual(treeOf(root), before);
        await reaches(world, "job", "done");
      },
    });
  });

  it("of a resolve lets no marker land, and loses neither side", async () => {
    const world = await start();
    const task = await runTask(world, "job", WORK());
    const inTask = join(task.folder, "a");
    function disagree(at: number) {
      writeFileSync(inTask, `task ${at}\n`);
      world.project.write("a", `user ${at}\n`);
      world.project.write("own", `${at}\n`);
    }
    disagree(1);
    await atEachStep(world, {
      begin: () => world.nvim.command("CodexLand job"),
      choice: /resolve/,
      async check(at) {
        await eventually(async () => assert.match(await call(world, "land", task.id), /conflicts/));
        assert.ok(readFileSync(inTask, "utf8").includes(`task ${at}\n`));
        writeFileSync(inTask, `user ${at}\n`);
        await eventually(async () =>
          assert.match(String(await call(world, "land", task.id)), /^true$|changed no file/),
        );
        assert.deepEqual(Object.keys(treeOf(world.project.root)).sort(), ["a", "b", "made", "own"]);
        assert.deepEqual(["a", "own"].map(world.project.read), [`user ${at}\n`, `${at}\n`]);
        disagree(at + 1);
      },
    });
  });

  for (const action of ["drop", "restore"]) {
    it(`of a ${action} leaves a task that comes back whole`, async () => {
      const world = await start();
      const task = await runTask(world, "job", WORK());
      let files = {};
      async function prepare(at: number) {
        writeFileSync(join(task.folder, "by-hand"), `${at}\n`);
        files = treeOf(task.folder);
        if (action === "drop") return;
        await act(world, task.id, "drop");
        await settleChoosing(world, /Drop/);
        await becomes(() => tasksOf(world), []);
      }
      await prepare(0);
      await atEachStep(world, {
        begin: () => act(world, task.id, action),
        choice: /Drop/,
        async check(at) {
          await act(world, task.id, "restore");
          await world.settled();
          await reaches(world, "job", "done");
          assert.deepEqual(treeOf(task.folder), files);
          await prepare(at);
        },
      });
    });
  }
});
