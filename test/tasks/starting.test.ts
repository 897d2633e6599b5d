import assert from "node:assert/strict";
import { existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { applyPatch, held, run, runLater, say } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { ASK_FIRST, NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { treeOf } from "../support/tree";
import { joinWorld, startWorld, type World } from "../support/world";
import { call, command, LINES, reaches, runTask, startProject, tasksOf, update } from "./support";

const SETUP = ".codex/environments/environment.toml";
const setupOf = (script: string) => ({ [SETUP]: `[setup]\nscript = ${JSON.stringify(script)}\n` });
const card = ({ nvim }: World) => nvim.get("T.text(T.buffers('codex_approval')[1])");
const toldModel = ({ model }: World) => JSON.stringify(model.requests);

async function answer(world: World, asked: RegExp, name: string) {
  await comesToMatch(() => card(world), asked);
  await world.nvim.command(name);
}

describe("starting a task", () => {
  before(needsSharedServer);

  it("gives it the files as they are on disk, in a worktree of its own", async () => {
    const files = { a: LINES, gone: "x", crlf: "1\r\n", ".gitattributes": "* text=auto\n" };
    const world = await startProject({ files });
    const { write, path, root, git } = world.project;
    write("a", "uncommitted\n");
    write("staged", "s\n");
    git("add", "staged");
    write("untracked/é 1", Buffer.from([0xff, 0xfe, 0]));
    rmSync(path("gone"));
    const task = await runTask(world, "job");
    assert.deepEqual(treeOf(task.folder), treeOf(root));
    assert.ok(task.folder.startsWith(join(world.home, ".local/share/nvim")));
    assert.equal(git("-C", task.folder, "status", "--short"), git("status", "--short"));
  });

  it("writes nothing into the user's .git but git's record of the worktree, and runs no hook", async () => {
    const world = await startProject({ files: { a: LINES } });
    const { path, write } = world.project;
    write("a", "uncommitted\n");
    for (const hook of ["post-checkout", "reference-transaction", "post-index-change"]) {
      writeFileSync(path(`.git/hooks/${hook}`), '#!/bin/sh\ntouch "$HOME/hooked"\n', {
        mode: 0o755,
      });
    }
    const own = () =>
      Object.entries(treeOf(path(".git"))).filter(([name]) => !name.startsWith("worktrees"));
    const before = own();
    await call(world, "land", (await runTask(world, "job", run("echo 1 >b"))).id);
    assert.deepEqual(own(), before);
    assert.ok(!existsSync(join(world.home, "hooked")));
  });

  it("opens no window, and sends a range with relative paths", async () => {
    const world = await startProject({ files: { "src/a": LINES } });
    await world.nvim.command("edit src/a | 2,3CodexTask explain");
    await reaches(world, "explain", "done");
    assert.match(world.model.prompts[0], /^explain\n\n@src\/a#L2-3\n```\n2\n3\n```/);
    assert.equal(await world.nvim.get("#vim.api.nvim_list_wins()"), 1);
  });

  it("never names the user's checkout to the model", async () => {
    const world = await startProject({ files: { a: LINES } });
    await call(world, "task", `fix ${world.project.path("a")}`);
    await becomes(() => world.model.requests.length, 1);
    assert.ok(!toldModel(world).includes(world.project.root));
  });

  it("says plainly when it asks to write to the user's checkout", async () => {
    const world = await startProject({ toml: ASK_FIRST });
    world.model.script(applyPatch(`*** Add File: ${world.project.path("b")}`, "+1"));
    await call(world, "task", "job");
    await comesToMatch(() => card(world), /Task: job\nThis writes to YOUR OWN FILES/);
    await reaches(world, "job", "waiting");
  });

  it("works in the same subfolder of a monorepo, and lands there", async () => {
    const setup = "{ project = { root = function(at) return at.cwd .. '/pkg' end } }";
    const world = await startProject({ files: { "pkg/a": LINES, top: "" }, setup });
    const task = await runTask(world, "job", update("a", "-5", "+five"), run("echo 1 >../top"));
    await call(world, "land", task.id);
    assert.deepEqual(["pkg/a", "top"].map(world.project.read), [LINES.replace("5", "five"), "1\n"]);
  });

  it("has the files of submodules, and lands changes to them", async () => {
    const world = await startProject();
    const library = world.addProject("library", { a: LINES });
    library.git("add", ".");
    library.git("commit", "-qm", "first");
    world.project.git(
      "-c",
      "protocol.file.allow=always",
      "submodule",
      "add",
      "-q",
      library.root,
      "lib",
    );
    const task = await runTask(
      world,
      "job",
      update("lib/a", "-5", "+five"),
      run("echo 1 >lib/new"),
    );
    assert.equal(await call(world, "land", task.id), true);
    assert.deepEqual(["lib/a", "lib/new"].map(world.project.read), [
      LINES.replace("5", "five"),
      "1\n",
    ]);
  });

  it("has only the files of a sparse checkout, and sees none as deleted", async () => {
    const world = await startProject({ files: { "in/a": LINES, "out/b": LINES } });
    world.project.git("sparse-checkout", "set", "in");
    const task = await runTask(world, "job");
    assert.deepEqual(readdirSync(task.folder).sort(), [".git", "in"]);
    assert.equal(world.project.git("-C", task.folder, "status", "--short"), "");
  });

  it("has the content of a file that a filter such as LFS stores elsewhere", async () => {
    const world = await startWorld({
      toml: NEVER_ASK,
      files: { ".gitattributes": "big filter=store\n", big: "content\n" },
    });
    const { git } = world.project;
    git("config", "filter.store.clean", "sed s/content/pointer/");
    git("config", "filter.store.smudge", "false");
    git("add", ".");
    git("commit", "-qm", "first");
    assert.equal((await runTask(world, "job")).read("big"), "content\n");
  });

  for (const [lack, cause] of [
    ["commit", /needs a commit/],
    ["repository", /needs a git repository/],
  ] as const) {
    it(`says that there is no ${lack}, and keeps the prompt`, async () => {
      const world = await startWorld();
      if (lack === "repository") rmSync(world.project.path(".git"), { recursive: true });
      assert.match(await call(world, "task", "job"), cause);
      assert.deepEqual(
        (await world.queue()).map(({ text }) => text),
        ["job"],
      );
    });
  }

  it("asks for trust before it makes anything", async () => {
    const world = await startProject({ trusted: false });
    await world.nvim.command("CodexTask job");
    await answer(world, /Trust this folder/, "CodexReject");
    await world.settled();
    assert.deepEqual([await tasksOf(world), world.project.has(".git/worktrees")], [[], false]);
  });

  it("is refused past the limit", async () => {
    const world = await startProject({ setup: "{ tasks = { limit = 1 } }" });
    await runTask(world, "first");
    assert.match(await call(world, "task", "second"), /its limit\. Drop one/);
  });

  it("starts only once if the host dies meanwhile", async () => {
    const world = await startProject();
    world.model.script(held());
    await world.nvim.command("CodexTask job");
    await becomes(async () => (await tasksOf(world)).length, 1);
    await world.killHost();
    await world.settled();
    await reaches(world, "job", "working");
    await world.modelGets("job");
    assert.equal((await tasksOf(world)).length, 1);
  });

  it("hands a plan over with /task, as a fork in the worktree", async () => {
    const world = await startProject({ setup: "{ view = 'chat' }", files: { a: LINES } });
    await world.turn(say("The plan is five."));
    world.model.script(update("a", "-5", "+five"));
    await world.nvim.lua("vim.fn.win_gotoid(vim.fn.bufwinid(T.buffers('codex_input')[1]))");
    await world.nvim.keys("i/task do it<C-s>");
    const task = await reaches(world, "do-it", "done");
    assert.match(JSON.stringify(world.model.requests.at(-1)), /The plan is five/);
    assert.equal(world.project.read("a"), LINES);
    assert.match(treeOf(task.folder).a, /five/);
  });

  it("owns the files of its worktree, so a send from one starts no second Codex", async () => {
    const world = await startProject({ files: { a: LINES } });
    const task = await runTask(world, "job", say("All done."));
    await world.nvim.command(`edit ${task.folder}/a | 2CodexSend`);
    await comesToMatch(world.chat.input, /^@a#L2/);
    await world.chat.shows(/All done/);
    assert.equal(await world.eventCount("SessionOpen"), 0);
  });

  for (const how of ["quits", "is killed"]) {
    it(`runs on after Neovim ${how}, and the next one knows of it with no command`, async () => {
      const first = await startProject();
      const pause = runLater(first.home, "echo 1 >made");
      first.model.script(pause);
      await call(first, "task", "job");
      await becomes(() => first.model.requests.length, 1);
      if (how === "quits") await first.quit();
      else first.nvim.child.kill("SIGKILL");
      pause.release();
      const world = await joinWorld(first.sandbox);
      await comesToMatch(
        () => world.nvim.get('require("codex").statusline()'),
        /1 task \(1 done\)/,
      );
      await command(world, "CodexLand");
      assert.equal(world.project.read("made"), "1\n");
    });
  }
});

describe("what a task needs besides its files", () => {
  before(needsSharedServer);

  const ignored = {
    ".gitignore": ".env\nnode_modules/\nout\n",
    ".env": "KEY=1\n",
    "node_modules/x/i.js": "",
  };

  it("is copied if .worktreeinclude names it", async () => {
    const world = await startProject({ files: { ...ignored, ".worktreeinclude": ".env\r\n" } });
    const task = await runTask(world, "job");
    assert.deepEqual(
      [task.read(".env"), existsSync(join(task.folder, "node_modules"))],
      ["KEY=1\n", false],
    );
  });

  it("is found in a .worktreeinclude and a set-up file in UTF-16", async () => {
    const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le");
    const files = {
      ...ignored,
      ".worktreeinclude": utf16("# secrets\r\n.env \r\n"),
      ".codex/environments/environment.toml": utf16('[setup]\r\nscript = "cp .env out"\r\n'),
    };
    const world = await startProject({ files });
    await world.nvim.command("CodexTask job");
    await answer(world, /cp \.env out/, "CodexAccept");
    const { folder } = await reaches(world, "job", "done");
    assert.match(treeOf(folder).out, /KEY=1/);
  });

  it("is named in one message if nothing gives it", async () => {
    const world = await startProject({ files: ignored });
    await runTask(world, "first");
    await runTask(world, "second");
    const said = (await world.nvim.messages()).filter((message) => message.includes("lack"));
    assert.equal(said.length, 1);
    assert.match(
      said[0],
      /lack the ignored \.env, node_modules\/\. Name them in \.worktreeinclude/,
    );
  });

  it("comes from the set-up script, once the user has agreed to its text", async () => {
    const world = await startProject({ files: { ...ignored, ...setupOf("echo ready >out") } });
    await world.nvim.command("CodexTask first");
    await answer(world, /echo ready >out/, "CodexAccept");
    await reaches(world, "first", "done");
    assert.equal((await runTask(world, "second")).read("out"), "ready\n");
  });

  it("does not come from a set-up script that the user declines", async () => {
    const world = await startProject({ files: setupOf("touch out") });
    await world.nvim.command("CodexTask job");
    await answer(world, /touch out/, "CodexReject");
    assert.ok(!existsSync(join((await reaches(world, "job", "done")).folder, "out")));
  });

  it("fails with the script's output, and keeps the prompt", async () => {
    const world = await startProject({ files: setupOf("echo no network >&2; exit 3") });
    await world.nvim.command("CodexTask job");
    await answer(world, /exit 3/, "CodexAccept");
    await reaches(world, "job", "failed");
    await world.nvim.says(/failed with code 3:\nno network/);
    assert.deepEqual(
      [(await world.queue()).map(({ text }) => text), world.model.prompts],
      [["job"], []],
    );
  });
});
