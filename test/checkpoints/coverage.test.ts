import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { OK } from "../../src/base/outcome";
import { defer } from "../support/cleanup";
import { createFolder, reasonOf, setEnv, treeOf, valueOf } from "./folder";

describe("what checkpoints cover", () => {
  it("follows every ignore rule from a subfolder, but covers tracked files", async () => {
    const files = { ".gitignore": "*.log\n/sub/out/\n", "sub/deep/.gitignore": "cache\n" };
    const { home, path, write, git, open, summary } = createFolder(files);
    write(".git/info/exclude", "*.local\n");
    write("../excludes", "*.swp\n");
    write("../.gitconfig", `[core]\nexcludesFile = ${home}/excludes\n`);
    write("sub/out/kept", "1");
    git("add", "-f", "sub/out/kept");
    git("commit", "-m", "Start");
    const { store, turn, take } = open({ folder: path("sub") });
    const ignored = ["a.log", "a.local", "a.swp", "out/a", "deep/cache/a", "../above"];
    const names = [...ignored, "out/kept", "new"].map((name) => join("sub", name));
    assert.deepEqual(await store.notCovered(names.map(path)), names.slice(0, -2).map(path));
    const difference = await turn(() => names.forEach((name) => write(name, "2")));
    assert.deepEqual(summary(difference), ["A sub/new", "M sub/out/kept"]);
    assert.deepEqual(difference.madeFolders, []);
    assert.deepEqual(summary(await turn(() => fs.rmSync(path("sub/out/kept")))), [
      "D sub/out/kept",
    ]);
    assert.deepEqual(summary(await turn(() => write("sub/out/kept", "3"))), ["A sub/out/kept"]);
    assert.equal((await take()).head, git("rev-parse", "HEAD").trim());
  });

  it("works in a git worktree, and in a folder that its repository ignores whole", async () => {
    const { home, path, write, git, open, summary } = createFolder({ ".gitignore": "own/\n" });
    git("add", "-A");
    git("commit", "-m", "Start");
    git("worktree", "add", "../other");
    write(".git/info/exclude", "*.local\n");
    const other = open({ folder: join(home, "other") });
    const edit = () => ["a", "a.local"].forEach((name) => write(`../other/${name}`, ""));
    assert.deepEqual(summary(await other.turn(edit)), ["A ../other/a"]);
    assert.equal((await other.take()).head, git("rev-parse", "HEAD").trim());
    write("own/a", "1");
    const own = open({ folder: path("own") });
    assert.deepEqual(summary(await own.turn(() => write("own/a", "2"))), ["M own/a"]);
  });

  it("does not take a change of ignore rules for files made or deleted", async () => {
    const files = { ".gitignore": ".env\nout/\n", ".env": "secret", "out/a": "1", "docs/a": "1" };
    const { root, write, store, take, turn, undo, summary } = createFolder(files);
    const tree = treeOf(root);
    const first = await take();
    write(".gitignore", "docs/\n");
    // The second of these checkpoints drops docs/, which is ignored by then.
    for (const later of [await take(), await take()])
      assert.deepEqual(summary(valueOf(await store.between(first, later))), ["M .gitignore"]);
    assert.deepEqual(summary(await turn(() => write("docs/a", "1"))), []);
    assert.deepEqual(await undo(valueOf(await store.between(first, await take()))), OK);
    assert.deepEqual(treeOf(root), tree);

    await take();
    const difference = await turn(() => [write(".gitignore", ""), write(".env", "changed")]);
    assert.deepEqual(summary(difference), ["M .gitignore", ".env (was ignored)"]);
  });

  it("runs nothing of the user's, and heeds no GIT_ variable", async () => {
    const files = {
      ".gitattributes": "* text filter=mark\n",
      ".gitignore": "x\n",
      x: "",
      a: "1\r\n",
    };
    const { home, path, write, store, turn } = createFolder(files);
    const mark = join(home, "mark");
    fs.writeFileSync(mark, `#!/bin/sh\ntouch ${home}/ran\n`, { mode: 0o755 });
    const config = `[core]\nfsmonitor = ${mark}\nautocrlf = true\nhooksPath = ${home}\n[filter "mark"]\nclean = ${mark}\n`;
    fs.symlinkSync(mark, join(home, "post-index-change"));
    write("../.gitconfig", config);
    fs.appendFileSync(path(".git/config"), config);
    setEnv("GIT_OBJECT_DIRECTORY", path(".git/objects"));
    setEnv("GIT_LITERAL_PATHSPECS", "1");
    const gitFiles = treeOf(path(".git"), true);
    const [change] = (await turn(() => write("a", "2\r\n"))).files;
    assert.equal(valueOf(await store.read(change!.before!)).toString(), "1\r\n");
    assert.deepEqual(treeOf(path(".git"), true), gitFiles);
    assert.ok(!fs.existsSync(join(home, "ran")));
    assert.equal(fs.statSync(join(home, "state/codex-checkpoints")).mode & 0o777, 0o700);
  });

  it("sees an edit that keeps the size and the time", async () => {
    const { path, write, turn, summary } = createFolder();
    const edit = (text: string) => [write("a", text), fs.utimesSync(path("a"), 1000, 1000)];
    edit("0");
    for (const text of "123") assert.deepEqual(summary(await turn(() => edit(text))), ["M a"]);
  });

  it("names what it leaves out, only when that changes", async () => {
    const big = "x".repeat(2 ** 20 + 1);
    const { root, path, write, git, open, summary } = createFolder({
      big,
      grows: "",
      "inner/a": "1",
    });
    git("init", "--quiet", "inner");
    write("module/a", "1");
    git("init", "--quiet", `--separate-git-dir=${path(".git/module")}`, "module");
    const { store, take, turn, undo } = open({ limits: { fileBytes: 2 ** 20 } });
    await take();
    assert.deepEqual(summary(await turn(() => write("a", ""))), ["A a"]);
    const paths = ["big", "inner/new", ".git/config"].map(path);
    assert.deepEqual(await store.notCovered([...paths, path("a")]), paths);
    const difference = await turn(() => {
      write("big", "small now");
      write("grows", big);
      write("inner/a", "2");
      fs.rmSync(path("module/a"));
      git("init", "--quiet", "new");
    });
    assert.deepEqual(summary(difference), [
      "big (over 1 MB)",
      "grows (over 1 MB)",
      "inner (a nested repository)",
      "module (a submodule)",
      "new (a nested repository)",
    ]);
    const tree = treeOf(root, true);
    assert.deepEqual(await undo(difference), OK);
    assert.deepEqual(treeOf(root, true), tree);
    const freed = await turn(() => fs.rmSync(path("inner/.git"), { recursive: true }));
    assert.deepEqual([summary(freed), freed.madeFolders], [["inner (a nested repository)"], []]);
  });

  it("lets go of a folder that a turn replaces with a repository", async () => {
    const { write, git, turn, summary } = createFolder({ "lib/a": "1", "lib/b": "1" });
    const difference = await turn(() => {
      git("init", "--quiet", "lib");
      for (const name of ["lib/a", "lib/new/c"]) write(name, "2");
    });
    assert.deepEqual(summary(difference), ["lib (a nested repository)"]);
    assert.deepEqual([difference.madeFolders, difference.removedFolders], [[], []]);
  });

  it("names what it cannot read, and does not take it for deleted", async function () {
    if (process.getuid?.() === 0) this.skip();
    const { path, turn, summary } = createFolder({ a: "1", "closed/a": "1" });
    defer(() => fs.chmodSync(path("closed"), 0o755));
    const modes = (mode: number) => () =>
      ["a", "closed"].map((name) => fs.chmodSync(path(name), mode));
    for (const mode of [0, 0o755])
      assert.deepEqual(summary(await turn(modes(mode))), [
        "a (not readable)",
        "closed (not readable)",
      ]);
  });

  it("names a file whose name is not UTF-8", async function () {
    if (process.platform !== "linux") this.skip();
    const { path, turn, summary } = createFolder();
    const write = () => fs.writeFileSync(Buffer.from(path("caf\xe9"), "latin1"), "");
    assert.deepEqual(summary(await turn(write)), ["caf\ufffd (its name is not UTF-8)"]);
    assert.deepEqual(summary(await turn(() => undefined)), []);
  });

  it("says for which files a checkpoint came too late", async () => {
    const { path, write, store, take } = createFolder({ a: "", b: "", "old/c": "" });
    await take();
    const time = Date.now();
    await take();
    write("a", "1");
    await take();
    fs.rmSync(path("old/c"));
    const late = await take();
    write("b", "1");
    const since = async (at: number) => valueOf(await store.changedSince(late, at));
    assert.deepEqual(await since(time), { files: [path("a"), path("old/c")], folders: [] });
    assert.deepEqual(await since(Date.now() + 1), { files: [], folders: [] });
  });

  it("tells that a moved file is older than its name", async () => {
    const { path, store, take } = createFolder({ ".gitignore": "tmp/\n", "tmp/plan": "mine\n" });
    fs.utimesSync(path("tmp/plan"), 1000, 1000);
    const first = await take();
    fs.renameSync(path("tmp/plan"), path("plan"));
    const { ctimeMs } = fs.statSync(path("plan"));
    await take();
    const times = valueOf(await store.timesIn(await take(), first.startedAt)).get(path("plan"));
    assert.equal(times.writtenAt, 1_000_000);
    assert.ok(times.changedAt >= Math.floor(ctimeMs));
  });

  it("says when only patches are covered, and still serves those", async () => {
    const { home, path, write, open } = createFolder({ a: "1", b: "", c: "" });
    async function check(options: Parameters<typeof open>[0], reason: RegExp) {
      const { store } = open(options);
      assert.match(reasonOf(await store.take()), reason);
      assert.match(reasonOf(await store.take()), /^Undo misses what Codex's commands change/);
      assert.deepEqual(await store.notCovered([path("a")]), [path("a")]);
      write("a", "1");
      const before = valueOf(await store.capture(path("a")));
      const after = valueOf(await store.put(Buffer.from("2"), before!.mode));
      assert.deepEqual(await store.pin("turn", [before!, after]), OK);
      assert.deepEqual(await store.apply([{ path: path("a"), before, after }]), OK);
      assert.equal(fs.readFileSync(path("a"), "utf8"), "2");
      assert.equal(valueOf(await store.read(before!)).toString(), "1");
    }
    await check({ folder: home }, /home folder/);
    await check({ folder: "/" }, /home folder/);
    await check({ isEnabled: () => false }, /is off/);
    await check({ limits: { files: 2 } }, /over 2 files/);
    setEnv("PATH", home);
    await check({}, /need git/);
  });
});
