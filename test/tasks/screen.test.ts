import assert from "node:assert/strict";
import { nameFor } from "../../src/tasks/naming";
import { askToRun, held, run, say } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { ASK_FIRST, needsSharedServer } from "../support/sandbox";
import { screenOf } from "../support/screen";
import type { World } from "../support/world";
import { boardText, call, LINES, press, reaches, runTask, startProject, update } from "./support";

const HINT = " Enter chat · a answer · d changes · L land · g? all keys";

async function startHeld(world: World, name: string, reply: object) {
  const asked = world.model.requests.length;
  world.model.script(reply);
  await call(world, "task", name);
  await becomes(() => world.model.requests.length, asked + 1);
}

async function withRequest({ isBoardOpen = false } = {}) {
  const world = await startProject({ toml: ASK_FIRST });
  if (isBoardOpen) await world.nvim.command("CodexTasks");
  await startHeld(world, "job", askToRun("npm install"));
  await reaches(world, "job", "waiting");
  return world;
}

const cardCount = ({ nvim }: World) => nvim.get("#T.buffers('codex_approval')");
const statusline = ({ nvim }: World): Promise<string> => nvim.get("require('codex').statusline()");

describe("the board on screen", () => {
  before(needsSharedServer);

  async function draws(columns: number, rows: string[]) {
    const toml = ASK_FIRST.replace("read-only", "workspace-write");
    const world = await startProject({ toml, files: { a: LINES } });
    const answer = say("I renamed five, and added a line after it.");
    await runTask(world, "rename-the-fifth-line", update("a", "-5", "+five", "+more"), answer);
    await startHeld(world, "日本語に翻訳", held("Reading"));
    await startHeld(world, "upgrade", askToRun("npm install left-pad@latest"));
    // With its clock behind, the board gives every row the age 0s.
    await world.nvim.lua("os.time = function() return 0 end");
    await world.nvim.command(`set columns=${columns} lines=30 | CodexTasks`);
    await screenOf(world.nvim, "codex_tasks").shows(HINT, ...rows);
  }

  it("gives each row one line at 120 columns", () =>
    draws(120, [
      "Needs you",
      "  upgrade                0s                 Run this command? $ npm install left-pad@latest",
      "Working",
      "  日本語に翻訳           0s                 Writes",
      "Done, unread",
      "  rename-the-fifth-line  0s  1 file  +2 -1  I renamed five, and added a line after it.",
    ]));

  it("gives a request a line of its own at 60 columns", () =>
    draws(60, [
      "Needs you",
      "  upgrade               0s",
      "    Run this command? $ npm install left-pad@latest",
      "Working",
      "  日本語に翻訳          0s                 Writes",
      "Done, unread",
      "  rename-the-fifth-li…  0s  1 file  +2 -1  I renamed five, …",
    ]));

  it("takes the place of a request's card", async () => {
    const world = await withRequest();
    await becomes(() => cardCount(world), 1);
    await world.nvim.command("CodexTasks");
    assert.equal(await cardCount(world), 0);
  });

  it("is not covered by the card of a new request", async () => {
    const world = await withRequest({ isBoardOpen: true });
    await comesToMatch(() => boardText(world), /npm install/);
    assert.equal(await cardCount(world), 0);
  });

  it("says so when a task that is to be brought back is not dropped", async () => {
    const world = await startProject();
    await runTask(world, "job", say("Done."));
    await press(world, "job", "u");
    await world.nvim.says(/job is not dropped/);
  });

  it("leaves a task dropped if it has nothing to land", async () => {
    const world = await startProject();
    await runTask(world, "job", say("Done."));
    await press(world, "job", "X");
    await world.nvim.says(/Dropped job/);
    await press(world, "job", "L");
    await world.nvim.says(/job has nothing to land/);
    assert.deepEqual(await world.nvim.get("require('codex').tasks()"), []);
  });
});

describe("a task outside the board", () => {
  before(needsSharedServer);

  it("has a name that ends on a word with a meaning", () => {
    const prompts = ["Add tests for the view", "Replace qs with a parser", "the"];
    const names = prompts.map((prompt) => nameFor(prompt, []));
    assert.deepEqual(names, ["add-tests", "replace-qs", "the"]);
  });

  it("has a name that splits no word at an apostrophe", () => {
    assert.equal(nameFor("Fix the user's café, don’t ask", []), "fix-the-users-café");
  });

  it("does not spell out its worktree's path in a request", async () => {
    const world = await withRequest();
    const card = () => world.nvim.get("T.text(T.buffers('codex_approval')[1])");
    await comesToMatch(card, /^Folder: the task's worktree$/m);
  });

  it("is named when the user opens its copy of a file", async () => {
    const world = await startProject({ files: { a: LINES } });
    const { folder } = await runTask(world, "job", say("Done."));
    await world.nvim.lua("vim.cmd.edit(...)", `${folder}/a`);
    await world.nvim.says(/This is the task job's copy of the file/);
    assert.match(await statusline(world), /in task job/);
  });

  it("leaves only its hunks in the statusline once it has landed", async () => {
    const world = await startProject();
    await call(world, "land", (await runTask(world, "job", run("echo 1 >made"))).id);
    await becomes(() => statusline(world), "Codex · 1 hunk");
  });
});
