import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { hasHunks } from "../support/hunks";
import { run } from "../support/model";
import { becomes } from "../support/poll";
import { NEVER_ASK } from "../support/sandbox";
import { attachUi } from "../support/ui";
import { joinWorld, startWorld, type World } from "../support/world";

const LINES = "1\n2\n3\n4\n5\n6\n7\n8\n9\n";
const BOTH = ["a:3 change", "b:3 change"];

async function startCommitted() {
  const world = await startWorld({ toml: NEVER_ASK, files: { a: LINES, b: LINES, c: LINES } });
  world.project.git("add", ".");
  world.project.git("commit", "-qm", "first");
  return world;
}

async function startWithHunks() {
  const world = await startCommitted();
  await world.turn(run("sed -i.bak 's/3/three/' a b; rm a.bak b.bak"));
  await hasHunks(world, ...BOTH);
  return world;
}

async function restart(world: World) {
  await world.settled();
  await world.quit();
  return joinWorld(world.sandbox);
}

/** Opens a file, and returns once all that the opening has scheduled is done. */
async function open({ nvim }: World, name: string) {
  await nvim.command(`edit ${name}`);
  await nvim.lua("T.is_open = false; vim.schedule(function() T.is_open = true end)");
  await becomes(() => nvim.get("T.is_open"), true);
}

const children = ({ nvim }: World) => nvim.get("vim.api.nvim_get_proc_children(vim.fn.getpid())");

describe("hunks that are away", () => {
  it("come back in a hidden buffer's file, and are reverted there", async () => {
    const world = await startWithHunks();
    const { nvim, project } = world;
    project.git("stash", "-q");
    await nvim.command("edit b | edit a");
    await hasHunks(world);
    project.git("stash", "pop", "-q");
    await nvim.command("checktime");
    await hasHunks(world, ...BOTH);
    await nvim.command("CodexRevert!");
    await nvim.says(/Reverted 2 files/);
    assert.deepEqual(["a", "b"].map(project.read), [LINES, LINES]);
  });

  for (const [what, line] of [
    ["another line", "other"],
    ["the very same line", "three"],
  ] as const) {
    it(`come back after another branch has committed ${what} in their place`, async () => {
      const world = await startWithHunks();
      const { nvim, project } = world;
      await nvim.command("edit a");
      project.git("stash", "-q");
      await nvim.command("checktime");
      await hasHunks(world);
      project.git("checkout", "-qb", "other");
      project.write("a", LINES.replace("3", line));
      project.git("commit", "-qam", "other work");
      await nvim.command("checktime");
      await world.turn(run("echo 10 >> c"));
      await hasHunks(world, "c:10 add");
      project.git("checkout", "-q", "-");
      project.git("stash", "pop", "-q");
      await nvim.command("checktime");
      await hasHunks(world, ...BOTH, "c:10 add");
      await nvim.command("3CodexRevert");
      await becomes(() => project.read("a"), LINES);
    });
  }

  it("come back after another turn has changed their file", async () => {
    const world = await startWithHunks();
    world.project.git("stash", "-q");
    await hasHunks(world);
    await world.turn(run("echo 10 >> a"));
    await hasHunks(world, "a:10 add");
    world.project.git("commit", "-qam", "more");
    await hasHunks(world);
    world.project.git("stash", "pop", "-q");
    await hasHunks(world, ...BOTH);
  });

  it("come back with a folder that had gone", async () => {
    const world = await startCommitted();
    await world.turn(run("mkdir -p new/deep; seq 3 > new/deep/made"));
    await hasHunks(world, "new/deep/made:1 add");
    world.project.git("stash", "-qu");
    await hasHunks(world);
    world.project.git("stash", "pop", "-q");
    await hasHunks(world, "new/deep/made:1 add");
  });
});

describe("hunks after a restart", () => {
  it("show when their file is opened, and another file starts no process", async () => {
    const next = await restart(await startWithHunks());
    await open(next, "c");
    assert.deepEqual(await children(next), []);
    await open(next, "a");
    await hasHunks(next, ...BOTH);
  });

  it("show in a file whose name is not ASCII", async () => {
    const world = await startCommitted();
    await world.turn(run("echo new > 日本語"));
    await hasHunks(world, "日本語:1 add");
    const next = await restart(world);
    await open(next, "日本語");
    await hasHunks(next, "日本語:1 add");
  });

  it("start no process once they are kept or reverted", async () => {
    const world = await startWithHunks();
    await world.nvim.command("edit a | 3CodexKeep");
    await world.nvim.command("edit b | 3CodexRevert");
    const next = await restart(world);
    await open(next, "a");
    await open(next, "b");
    assert.deepEqual(await children(next), []);
  });

  it("start no process while they are stashed, and show once they are back", async () => {
    const world = await startWithHunks();
    world.project.git("stash", "-q");
    await hasHunks(world);
    const next = await restart(world);
    await open(next, "a");
    assert.deepEqual(await children(next), []);
    world.project.git("stash", "pop", "-q");
    await open(next, "b");
    await next.nvim.command("checktime");
    await hasHunks(next, ...BOTH);
  });

  it("open whole from records with only the fields of the first release", async () => {
    const world = await startWithHunks();
    const stores = `${await world.nvim.get("vim.fn.stdpath('state')")}/codex-checkpoints`;
    const next = await restart(world);
    const names = readdirSync(stores, { recursive: true, encoding: "utf8" });
    const records = names.filter((name) => /hunks-v1\/.*\.json$/.test(name));
    assert.equal(records.length, 2);
    const fields = "path version original latest blob mode hunks id row count old isWhole isLatin1";
    for (const file of records.map((name) => join(stores, name)))
      writeFileSync(
        file,
        JSON.stringify(JSON.parse(readFileSync(file, "utf8")), fields.split(" ")),
      );
    await open(next, "a");
    await hasHunks(next, ...BOTH);
    await next.nvim.command("CodexRevert!");
    await next.nvim.says(/Reverted 2 files/);
    assert.deepEqual(["a", "b"].map(next.project.read), [LINES, LINES]);
  });
});

describe("going to a hunk in a file with a stale swap file", () => {
  const cases = [
    { choice: "Recover", keys: "r<CR>", shown: ["a", "lost"] },
    { choice: "Edit anyway", keys: "e<CR>", shown: ["a", "1"] },
    { choice: "Quit", keys: "q<CR>", shown: ["c", "1"] },
  ];
  for (const { choice, keys, shown } of cases) {
    it(`offers Neovim's choices, and follows ${choice} in one window`, async () => {
      const world = await startWithHunks();
      const { nvim } = world;
      const crashed = (await joinWorld(world.sandbox)).nvim;
      await crashed.command("set swapfile | noautocmd edit a | call setline(1, 'lost') | preserve");
      crashed.child.kill("SIGKILL");
      await becomes(() => crashed.child.signalCode, "SIGKILL");
      // Without a UI, Neovim answers its own questions.
      await attachUi(nvim);
      await nvim.command("edit c | only | set swapfile");
      await nvim.keys("<Cmd>lua require('codex').next_hunk()<CR>");
      await becomes(async () => (await nvim.client.mode).mode, "r?");
      await nvim.keys(keys);
      const state = "{ vim.fn.winnr('$'), vim.fn.expand('%:t'), vim.fn.getline(1) }";
      await becomes(() => nvim.get(state), [1, ...shown]);
    });
  }
});
