import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { appendFileSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { trustHook } from "../support/trust-hook";
import { held, run, runLater, say } from "../support/model";
import { becomes } from "../support/poll";
import { NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { treeOf } from "../support/tree";
import { startWorld, type World } from "../support/world";
import { command, LINES, update } from "./support";

const files = { ".gitignore": "tmp/\n.env\n", "tmp/plan.md": "my plan\n", a: LINES, b: LINES };
const start = () => startWorld({ toml: NEVER_ASK, setup: "{ view = 'chat' }", files });

/** Codex may announce a command some time after it began, so a write just before one is in doubt. */
const longAfter = (time: number) => becomes(() => Date.now() - time > 500, true);

/** Runs `act` in the middle of a turn, while the model thinks. */
async function withPause(world: World, before: object, act: () => unknown, after = say("Done.")) {
  const pause = held();
  const ended = await world.eventCount("TurnEnd");
  const asked = world.model.requests.length;
  await world.startTurn(() => world.submit("go"), before, { ...after, after: pause.hold });
  await becomes(() => world.model.requests.length, asked + 2);
  await longAfter(Date.now());
  await act();
  await longAfter(Date.now());
  pause.release();
  await becomes(() => world.eventCount("TurnEnd"), ended + 1);
}

/** The contents of every file in every store. */
function storedText({ home }: World): string {
  const stores = join(home, ".local/state/nvim/codex-checkpoints");
  const dumps = readdirSync(stores).map((name) =>
    execFileSync("git", ["cat-file", "--batch-all-objects", "--batch"], {
      env: { PATH: process.env.PATH, GIT_DIR: join(stores, name, "git") },
      encoding: "latin1",
    }),
  );
  return dumps.join("");
}

describe("taking back only what Codex did", () => {
  before(needsSharedServer);

  const arrivals = {
    "from an ignored folder": ["mv tmp/plan.md plan.md", "plan.md"],
    "from outside the project": ["mv ../outside/plan.md plan.md", "plan.md"],
    "with its folder": ["mv ../outside docs", "docs/plan.md"],
    "over a tracked file": ["mv tmp/plan.md b", "b"],
    "and then edited": [
      "mv tmp/plan.md plan.md && sed -i.bak s/x/y/ plan.md && rm *.bak",
      "plan.md",
    ],
    "by a pattern and edited, beside a deletion": ["rm b; mv tmp/*.md .; touch plan.md", "plan.md"],
    "by a script": [`node -e "fs.renameSync('tmp/plan.md', 'plan.md')"`, "plan.md"],
  };
  for (const [how, [script, place]] of Object.entries(arrivals)) {
    it(`leaves and names a file that was moved in ${how}`, async () => {
      const world = await start();
      mkdirSync(join(world.home, "outside"));
      writeFileSync(join(world.home, "outside/plan.md"), "my plan\n");
      await longAfter(Date.now());
      await world.turn(run(`${script}; echo changed >a`));
      const message = await command(world, "CodexUndo");
      assert.ok(message.includes(`Not taken back: ${place} (moved here`), message);
      assert.deepEqual([world.project.read(place), world.project.read("a")], ["my plan\n", LINES]);
    });
  }

  it("leaves and names the user's work that a turn took out of the stash", async () => {
    const world = await start();
    const { git, write, read } = world.project;
    git("add", ".");
    git("commit", "-qm", "first");
    write("b", "mine\n");
    write("new", "mine too\n");
    git("stash", "-u");
    await world.turn(run("git stash pop; echo changed >a"));
    assert.match(await command(world, "CodexUndo"), /Not taken back: b \(came out of your stash/);
    assert.deepEqual([read("a"), read("b"), read("new")], [LINES, "mine\n", "mine too\n"]);
  });

  it("takes back copies, renames and temporary files whole", async () => {
    const world = await start();
    const before = treeOf(world.project.root);
    await longAfter(Date.now());
    await world.turn(
      run("cp -p tmp/plan.md copy.md; mv a renamed; echo 10 >>renamed"),
      run('echo new >"$TMPDIR/t" && mv "$TMPDIR/t" b; mkdir -p d/e; echo x >d/e/f'),
      update("renamed", "-1", "+one"),
    );
    assert.match(await command(world, "CodexUndo"), /^Took back the turn/);
    assert.deepEqual(treeOf(world.project.root), before);
  });

  it("leaves what another program writes while Codex runs nothing", async () => {
    const world = await start();
    const { write, read } = world.project;
    await withPause(world, run("echo changed >a"), () => write("b", "mine\n"), run("echo x >c"));
    assert.match(await command(world, "CodexUndo"), /Not taken back: b \(changed while Codex ran/);
    assert.deepEqual([read("a"), read("b"), world.project.has("c")], [LINES, "mine\n", false]);
  });

  for (const [tool, step] of Object.entries({
    command: run("sed -i.bak s/1/one/ a; rm a.bak"),
    patch: update("a", "-1", "+one"),
  })) {
    it(`takes back a ${tool} around another program's later edit of the same file`, async () => {
      const world = await start();
      await withPause(world, step, () => appendFileSync(world.project.path("a"), "mine\n"));
      await command(world, "CodexUndo");
      assert.equal(world.project.read("a"), `${LINES}mine\n`);
    });
  }

  it("takes back what one of the user's Codex hooks wrote", async () => {
    const world = await start();
    const hook = 'type = "command"\ncommand = "echo formatted >b"';
    appendFileSync(world.configFile, `[[hooks.Stop]]\n[[hooks.Stop.hooks]]\n${hook}\n`);
    await trustHook(world);
    await withPause(world, update("a", "-1", "+one"), () => {});
    assert.equal(world.project.read("b"), "formatted\n");
    assert.match(await command(world, "CodexUndo"), /^Took back the turn "go": 2 files/);
  });

  it("names an ignored file that a command overwrote", async () => {
    const world = await start();
    world.project.write(".env", "KEY=1\n");
    await world.turn(run("echo KEY=2 >.env"));
    assert.match(await command(world, "CodexUndo"), /Not taken back: \.env \(ignored/);
  });

  it("stores no copy of an ignored or outside file that the user saves during a turn", async () => {
    const world = await start();
    const pause = runLater(world.home, "echo changed >a");
    await world.startTurn(() => world.submit("go"), pause);
    for (const path of [world.project.path(".env"), join(world.home, "notes")]) {
      await world.nvim.command(`tabedit ${path} | call setline(1, 'SECRET=1') | write`);
      assert.ok(statSync(path).size > 0);
    }
    pause.release();
    await becomes(() => world.eventCount("TurnEnd"), 1);
    assert.match(await command(world, "CodexUndo"), /^Took back the turn "go": 1 file/);
    assert.match(storedText(world), /changed/);
    assert.doesNotMatch(storedText(world), /SECRET/);
  });
});
