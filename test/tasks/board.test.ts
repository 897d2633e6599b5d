import assert from "node:assert/strict";
import { askToRun, held, run, runLater, say } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { ASK_FIRST, codexMinor, needsSharedServer } from "../support/sandbox";
import type { World } from "../support/world";
import {
  boardText,
  call,
  choose,
  command,
  LINES,
  press,
  reaches,
  runTask,
  startProject,
  tasksOf,
  update,
} from "./support";

const shows = (world: World, pattern: RegExp) => comesToMatch(() => boardText(world), pattern);

async function startHeld(world: World, name: string, reply: object) {
  const asked = world.model.requests.length;
  world.model.script(reply);
  await call(world, "task", name);
  await becomes(() => world.model.requests.length, asked + 1);
}

describe("the board", () => {
  before(needsSharedServer);

  it("puts what needs the user first, then what works, is done and has landed", async () => {
    const toml = ASK_FIRST.replace("read-only", "workspace-write");
    const world = await startProject({ toml, files: { a: LINES } });
    await call(world, "land", (await runTask(world, "old", update("a", "-1", "+one"))).id);
    await runTask(world, "ready", update("a", "-5", "+five", "+more"), say("Renamed five."));
    await startHeld(world, "busy", held("Looking around"));
    await startHeld(world, "asking", askToRun("npm install"));
    await world.nvim.command("CodexTasks");
    const rows = [
      "^Needs you\n  asking .*npm install",
      "Working\n  busy +\\d+s .*",
      "Done, unread\n  ready +\\d+s +1 file +\\+2 -1 +Renamed five\\.",
      "Landed\n  old .*$",
    ];
    await shows(world, new RegExp(rows.join(".*\n")));
  });

  it("has the chat's conversation too", async () => {
    const world = await startProject({ setup: "{ view = 'chat' }" });
    await world.startTurn(() => world.submit("go"), held("Thinking"));
    await world.nvim.command("CodexTasks");
    await shows(world, /^Working\n {2}chat: /);
  });

  it("shows a thread that /new left behind as unread when it ends", async () => {
    const world = await startProject({ setup: "{ view = 'chat' }" });
    const reply = held("Finished.");
    await world.startTurn(() => world.submit("go"), reply);
    await command(world, "CodexNew");
    await world.nvim.command("CodexTasks");
    reply.release();
    await shows(world, /^Done, unread\n {2}.*Finished\./);
  });

  it("opens a task's chat", async () => {
    const world = await startProject();
    await runTask(world, "job", say("All done."));
    await press(world, "job", "<CR>");
    await world.chat.shows(/All done/);
    await shows(world, /^Done\n {2}job/);
  });

  it("opens a task's terminal on its thread", async () => {
    const world = await startProject();
    await runTask(world, "job", say("All done."));
    await press(world, "job", "t");
    await world.terminal.shows(/All done/);
  });

  it("answers a task's request, which :CodexAccept in the user's file does not", async () => {
    const world = await startProject({ toml: ASK_FIRST });
    await startHeld(world, "job", askToRun("touch approved"));
    await reaches(world, "job", "waiting");
    await world.nvim.says(/^Task job: Codex needs you/m);
    assert.match(await command(world, "CodexAccept"), /not waiting/);
    await press(world, "job", "a");
    await becomes(() => world.nvim.get("vim.bo.filetype"), "codex_approval");
    await world.nvim.keys("ga");
    await shows(world, /job .*1 file/);
  });

  it("stops a task", async () => {
    const world = await startProject();
    await startHeld(world, "job", held("Thinking"));
    await press(world, "job", "s");
    await shows(world, /job .*Stopped/);
  });

  it("shows a task's changes in buffers that belong to no file", async () => {
    const world = await startProject({ files: { "a.py": LINES } });
    await runTask(world, "job", update("a.py", "-5", "+five"));
    await press(world, "job", "d");
    const shown = () => world.nvim.get("{ vim.bo.filetype, T.text(0) }");
    await becomes(shown, [
      "codex_hunks",
      "a.py +1 -1\n@@ line 5\n  3\n  4\n- 5\n+ five\n  6\n  7\n\n",
    ]);
  });

  it("lists its keys", async () => {
    const world = await startProject();
    await world.nvim.command("CodexTasks");
    await world.nvim.keys("g?");
    await comesToMatch(() => world.nvim.get("T.text(0)"), /L +land it/);
  });

  it("has a thread in Codex's own worktree, which can land", async function () {
    if (codexMinor < 177) this.skip();
    const world = await startProject({
      files: { a: LINES },
      setup: "{ launch = { args = { '--worktree' } } }",
    });
    await world.turn(update("a", "-5", "+five"), run("echo 1 >made"));
    await becomes(async () => (await tasksOf(world))[0]?.state, "done");
    world.project.write("a", LINES.replace("1", "mine"));
    assert.equal(await call(world, "land", (await tasksOf(world))[0].id), true);
    assert.deepEqual(["a", "made"].map(world.project.read), [
      LINES.replace("1", "mine").replace("5", "five"),
      "1\n",
    ]);
  });

  it("fires CodexTaskChanged for each state", async () => {
    const world = await startProject();
    await call(world, "land", (await runTask(world, "job", run("echo 1 >made"))).id);
    const states = async () => [
      ...new Set((await world.events("TaskChanged")).map(({ state }) => state)),
    ];
    await becomes(states, ["starting", "working", "done", "landed"]);
  });
});

describe("two turns in one folder", () => {
  before(needsSharedServer);

  async function overlapping() {
    const world = await startProject({ setup: "{ view = 'chat' }" });
    const first = runLater(world.home, "echo 1 >first");
    await world.startTurn(() => world.submit("one"), first);
    await world.chat.shows(/until/);
    await command(world, "CodexNew");
    await world.playTurn(() => world.submit("two"), run("echo 2 >second"));
    first.release();
    await becomes(() => world.eventCount("TurnEnd"), 2);
    return world;
  }

  it("bring the advice to use a task", async () => {
    const world = await overlapping();
    assert.ok(
      (await world.nvim.messages()).some((message) => /:CodexTask would keep/.test(message)),
    );
  });

  it("are undone only after a question", async () => {
    const world = await overlapping();
    await world.nvim.command("CodexUndo");
    await choose(world, /Cancel/);
    await world.settled();
    assert.ok(world.project.has("second"));
  });
});
