import assert from "node:assert/strict";
import { chmodSync, readFileSync, statSync } from "node:fs";
import { hasHunks } from "../support/hunks";
import { applyPatch, run } from "../support/model";
import { becomes } from "../support/poll";
import { NEVER_ASK } from "../support/sandbox";
import { joinWorld, startWorld } from "../support/world";

const LINES = "1\n2\n3\n4\n5\n6\n7\n8\n9\n";

/** Codex changes `a`, which is open, in two turns, and `b` in the second. The user saves a line in each. */
async function afterTwoTurns() {
  const world = await startWorld({ toml: NEVER_ASK, files: { a: LINES, b: LINES } });
  const { nvim, project } = world;
  project.git("add", ".");
  project.git("commit", "-qm", "first");
  await nvim.command("edit a | autocmd BufWritePre * call setline(1, 'formatted')");
  await world.turn(applyPatch("*** Update File: a", "@@", "-2", "+two"));
  await hasHunks(world, "a:2 change");
  await nvim.command("call append(0, 'mine') | noautocmd write");
  await world.turn(run("sed -i.bak 's/^[37]$/&!/' b; rm b.bak; echo 10 >> a"));
  await hasHunks(world, "a:3 change", "a:11 add", "b:3 change", "b:7 change");
  assert.equal((await world.status()).hunks, 4);

  project.write("b", `top\n${project.read("b")}`);
  await hasHunks(world, "a:3 change", "a:11 add", "b:4 change", "b:8 change");
  return world;
}

describe("a workspace's hunks", () => {
  it("go with an undo, and come back with a redo unless they were kept", async () => {
    const world = await afterTwoTurns();
    const { nvim, project } = world;
    await nvim.command("11CodexKeep");
    await nvim.command("CodexUndo");
    await becomes(() => project.read("b"), `top\n${LINES}`);
    await hasHunks(world, "a:3 change");
    await world.settled();
    await nvim.command("CodexRedo");
    await becomes(() => project.read("a").endsWith("10\n"), true);
    await world.settled();
    await hasHunks(world, "a:3 change", "b:4 change", "b:8 change");
  });

  it("are reverted with no autocommand, and come back with u", async () => {
    const world = await afterTwoTurns();
    const { nvim, project } = world;
    await nvim.command("3CodexRevert");
    await becomes(() => project.read("a"), `mine\n${LINES}10\n`);
    await world.settled();
    await nvim.command("undo | noautocmd write");
    await hasHunks(world, "a:3 change", "a:11 add", "b:4 change", "b:8 change");
  });

  it("are reached by the next and previous keys, across files", async () => {
    const { nvim } = await afterTwoTurns();
    const cursor = () => nvim.get("vim.fn.expand('%:t') .. ':' .. vim.fn.line('.')");
    await nvim.command("map ]h <Plug>(codex-next-hunk)| map [h <Plug>(codex-prev-hunk)| 1");
    for (const [keys, place] of Object.entries({ "3]h": "b:4", "2]h": "a:3", "[h": "b:8" })) {
      await nvim.keys(keys);
      await becomes(cursor, place);
    }
  });

  it("go with a stash, and come back with its pop", async () => {
    const world = await afterTwoTurns();
    const { nvim, project } = world;
    await nvim.command("edit b");
    project.git("stash", "-q");
    await nvim.command("checktime | edit a");
    await hasHunks(world);
    project.git("stash", "pop", "-q");
    await nvim.command("checktime | bdelete b");
    await hasHunks(world, "a:3 change", "a:11 add", "b:4 change", "b:8 change");
  });

  it("go when a commit has them, while the rest of their file stays", async () => {
    const world = await afterTwoTurns();
    const { project } = world;
    const whole = project.read("b");
    project.write("b", LINES.replace("7", "7!"));
    project.git("add", "b");
    project.write("b", whole);
    project.git("commit", "-qm", "a part");
    await hasHunks(world, "a:3 change", "a:11 add", "b:4 change");
  });

  it("are followed by a new host, and by the next Neovim", async () => {
    const world = await afterTwoTurns();
    const { nvim, project } = world;
    await world.killHost();
    await world.settled();
    project.git("commit", "-qm", "more", "b");
    await hasHunks(world, "a:3 change", "a:11 add");
    nvim.child.kill("SIGKILL");
    const next = await joinWorld(world.sandbox);
    await next.nvim.codex("next_hunk()");
    await hasHunks(next, "a:3 change", "a:11 add");
    await next.nvim.command("CodexKeep!");
    await hasHunks(next);
  });

  it("leave out what the turn itself has committed", async () => {
    const world = await afterTwoTurns();
    await world.nvim.command("CodexKeep!");
    await hasHunks(world);
    const commit = "git -c user.name=a -c user.email=a@example.invalid commit -qm own b";
    await world.turn(run(`echo 10 >> b; ${commit}; echo 11 >> a`));
    await hasHunks(world, "a:12 add");
  });

  for (const isLoaded of [true, false]) {
    it(`are reverted byte for byte in files that are ${isLoaded ? "" : "not "}loaded`, async () => {
      const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le");
      const pairs: Record<string, (string | Buffer)[]> = {
        binary: ["a\0b", "a\0c"],
        bom: ["\ufeffa\nb\n", "\ufeffa\nB\n"],
        crlf: ["é\r\nb\r\n", "é\r\nB\r\n"],
        emptied: ["a\nb\n", ""],
        endings: ["a\r\nb\r\n", "a\nb\n"],
        filled: ["", "a\n"],
        latin1: [Buffer.from("é\nè\n", "latin1"), Buffer.from("é\nà\n", "latin1")],
        mixed: ["a\r\nb\r\n", "a\r\nB\n"],
        unended: ["a\nb", "a\nB\n"],
        utf16: [utf16("é\r\nb\r\n"), utf16("é\r\nB\r\n")],
      };
      const side = (index: number, folder: string) =>
        Object.fromEntries(
          Object.entries(pairs).map(([name, pair]) => [folder + name, pair[index] ?? ""]),
        );
      const before = { ...side(0, ""), gone: "a\n", mode: "a\n" };
      const world = await startWorld({ toml: NEVER_ASK, files: { ...before, ...side(1, "new/") } });
      const { nvim, project } = world;
      chmodSync(project.path("mode"), 0o644);
      await world.turn(run("cp new/* .; rm gone; chmod 755 mode; echo new > made"));
      await hasHunks(
        world,
        "binary:1 change",
        "bom:2 change",
        "crlf:2 change",
        "emptied:1 delete",
        "endings:1 change",
        "filled:1 add",
        "gone:1 delete",
        "latin1:2 change",
        "made:1 add",
        "mixed:2 change",
        "mode:1 change",
        "unended:2 change",
        "utf16:2 change",
      );
      const listed = await nvim.codex("hunks()");
      for (const name of isLoaded ? [...Object.keys(pairs), "made"] : [])
        await nvim.command(`edit ${name}`);
      assert.deepEqual(await nvim.codex("hunks()"), listed);
      await nvim.command("CodexRevert!");
      await world.settled();
      await hasHunks(world);
      for (const [name, bytes] of Object.entries(before))
        assert.deepEqual(readFileSync(project.path(name)), Buffer.from(bytes), name);
      assert.equal(statSync(project.path("mode")).mode & 0o777, 0o644);
      assert.equal(project.has("made"), false);
      assert.deepEqual(await nvim.get("vim.fn.getbufinfo({ bufmodified = 1, buflisted = 1 })"), []);
      assert.doesNotMatch((await nvim.messages()).join("\n"), /deleted|on disk|not /);
      await nvim.command("CodexRedo");
      await becomes(() => nvim.codex("hunks()"), listed);
      assert.equal(project.read("made"), "new\n");
    });
  }

  it("leave unsaved edits unsaved, and show an edit that no turn made", async () => {
    const world = await startWorld({ toml: NEVER_ASK, files: { a: LINES } });
    const { nvim, project } = world;
    await nvim.command("edit a");
    await nvim.lua("require('codex.hunks').edit(0, function() vim.fn.setline(5, 'five') end)");
    await hasHunks(world, "a:5 change");
    await world.settled();
    await nvim.command("5CodexRevert");
    await world.settled();
    assert.deepEqual([project.read("a"), await nvim.get("vim.fn.getline(5)")], [LINES, "5"]);
    assert.equal(await nvim.get("vim.bo.modified"), false);
    await nvim.command("undo");
    assert.equal(await nvim.get("vim.bo.modified"), true);
    await nvim.command("write | call setline(1, 'mine')");
    await world.turn(run("echo 10 >> a"));
    await nvim.says(/changed on disk/);
    await hasHunks(world, "a:5 change");
    await nvim.command("edit!");
    await hasHunks(world, "a:5 change", "a:10 add");
    await nvim.command("call setline(1, 'mine') | 10CodexRevert");
    await world.settled();
    assert.equal(project.read("a"), `${LINES.replace("5", "five")}10\n`);
    await hasHunks(world, "a:5 change");
    await nvim.command("5CodexKeep | CodexRevert!");
    await nvim.says(/a has hunks on disk, but not in its unsaved buffer/);
  });

  it("of an edit go with its buffer's unsaved text, and are reverted along with a turn's", async () => {
    const world = await startWorld({ toml: NEVER_ASK, files: { a: LINES } });
    const { nvim, project } = world;
    async function edit(line: number) {
      await nvim.lua(`require('codex.hunks').edit(0, function() vim.fn.setline(${line}, 'X') end)`);
      await world.settled();
    }
    await nvim.command("edit a | call setline(3, 'draft')");
    await edit(3);
    await edit(8);
    await hasHunks(world, "a:3 change", "a:8 change");
    await nvim.command("edit!");
    await hasHunks(world);

    await nvim.command("call setline(3, 'draft')");
    await edit(3);
    await nvim.command("call setline(3, 'X, mine') | write | edit");
    await hasHunks(world, "a:3 change");
    await nvim.command("call setline(3, '3') | write | CodexKeep!");

    await world.turn(run("echo 10 >> a"));
    await becomes(() => nvim.get("vim.fn.getline('$')"), "10");
    await edit(5);
    await nvim.command("CodexRevert!");
    await becomes(() => project.read("a"), LINES);
    await becomes(() => nvim.get("vim.bo.modified"), false);
  });
});
