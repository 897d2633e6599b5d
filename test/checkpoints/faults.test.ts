import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { buildSync } from "esbuild";
import { OK } from "../../src/base/outcome";
import { createFolder, reasonOf, treeOf, valueOf } from "./folder";

type Folder = ReturnType<typeof createFolder>;

/** Runs `code` in another host, in which the `nth` change to the disk meets `fault`. */
function otherHost({ home, root, stateFolder }: Folder) {
  const outfile = join(home, "store.cjs");
  const entryPoints = [join(__dirname, "../../src/checkpoints/store.ts")];
  buildSync({ entryPoints, outfile, bundle: true, platform: "node" });
  return async (code: string, fault: "kill" | "full", nth: number) => {
    const script = `
      const fs = require("node:fs");
      let left = ${nth};
      function count() {
        if (--left !== 0) return;
        if (${fault === "kill"}) process.kill(process.pid, "SIGKILL");
        throw Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC" });
      }
      for (const name of ["writeFile", "rename", "link", "symlink", "mkdir", "rmdir"]) {
        const real = fs.promises[name];
        const realSync = fs[name + "Sync"];
        fs.promises[name] = async (...args) => {
          count();
          return real(...args);
        };
        fs[name + "Sync"] = (...args) => {
          count();
          return realSync(...args);
        };
      }
      const store = require(${JSON.stringify(outfile)})
        .openStore({ ...${JSON.stringify({ folder: root, stateFolder })}, isEnabled: () => true });
      ${code}.then((result) => console.log(result.reason ?? (left > 0 ? "done" : "coped")));`;
    const child = spawn(process.execPath, ["-e", script], { stdio: ["ignore", "pipe", "inherit"] });
    let output = "";
    child.stdout.on("data", (chunk: Buffer) => {
      output += chunk.toString();
    });
    await once(child, "close");
    return output.trim();
  };
}

describe("a checkpoint store", () => {
  it("recovers from a kill or a full disk while it is made and takes a checkpoint", async () => {
    const folder = createFolder({ a: "0" });
    const run = otherHost(folder);
    for (const fault of ["kill", "full"] as const) {
      for (let nth = fault === "kill" ? 1 : 3; ; nth += 4) {
        fs.rmSync(folder.stateFolder, { recursive: true, force: true });
        const said = await run("store.take()", fault, nth);
        if (said === "done") break;
        assert.match(said, fault === "kill" ? /^$/ : /the disk is full/);
        const difference = await folder.open().turn(() => folder.write("a", `${nth}`));
        assert.deepEqual(folder.summary(difference), ["M a"]);
      }
    }
  });

  for (const fault of ["kill", "full"] as const) {
    it(`changes all files or none, with a ${fault === "kill" ? "kill" : "full disk"} at any step`, async () => {
      const folder = createFolder({ a: "1", "b/c": "1", d: "1" });
      const { root, path, write, turn, undo, take } = folder;
      const before = treeOf(root);
      const difference = await turn(() => {
        for (const name of ["b", "d"]) fs.rmSync(path(name), { recursive: true });
        for (const name of ["a", "b", "d/e"]) write(name, "2");
      });
      const after = treeOf(root);
      assert.deepEqual(await undo(difference), OK);
      const folders = { make: difference.madeFolders, remove: difference.removedFolders };
      const code = `store.apply(...${JSON.stringify([difference.files, folders])})`;
      const run = otherHost(folder);
      for (let nth = 1, said = ""; said !== "done"; nth++) {
        said = await run(code, fault, nth);
        if (said === "") await take();
        const isDone = ["done", "coped"].includes(said);
        assert.deepEqual(treeOf(root), isDone ? after : before, `step ${nth}: ${said}`);
        if (isDone) assert.deepEqual(await undo(difference), OK);
        else if (fault === "full") assert.match(said, /the disk is full/);
      }
    });
  }

  it("changes nothing when a file, a link or a full folder is in the way", async () => {
    const { home, root, path, write, turn, undo } = createFolder({ a: "1", "in/b": "1", c: "1" });
    const difference = await turn(() => {
      for (const name of ["in/b", "c"]) fs.rmSync(path(name));
      for (const name of ["a", "c/d", "made/e"]) write(name, "2");
    });
    async function refuses(reason: RegExp) {
      const tree = treeOf(root);
      assert.match(reasonOf(await undo(difference)), reason);
      assert.deepEqual(treeOf(root), tree);
    }
    write("made/e", "mine");
    await refuses(/^made\/e has changed since, so nothing was changed/);
    write("made/e", "2");
    write("c/mine", "");
    await refuses(/^c holds other files/);
    fs.renameSync(path("c/mine"), path("made/mine"));
    fs.renameSync(path("in"), join(home, "out"));
    fs.symlinkSync(join(home, "out"), path("in"));
    await refuses(/^in is not a folder now/);
    assert.deepEqual(fs.readdirSync(join(home, "out")), []);
    fs.unlinkSync(path("in"));
    assert.deepEqual(await undo(difference), OK);
    assert.deepEqual(Object.keys(treeOf(root)), ["a", "c", "in", "in/b", "made", "made/mine"]);
  });

  it("serves two Neovims at once, a later host, and a damaged index", async () => {
    const { write, store, open, summary } = createFolder({ a: "0" });
    const hosts = [open(), open()];
    const first = await Promise.all(hosts.map(({ take }) => take()));
    write("a", "1");
    const second = await Promise.all(hosts.map(({ take }) => take()));
    const indexes = join(dirname(store.dataFolder), "indexes");
    for (const name of fs.readdirSync(indexes)) fs.writeFileSync(join(indexes, name), "damaged");
    for (const after of [...second, await open().take()])
      for (const before of first)
        assert.deepEqual(summary(valueOf(await open().store.between(before, after))), ["M a"]);
  });

  it("leaves a store of another format alone", async () => {
    const { store } = createFolder();
    const home = dirname(store.dataFolder);
    fs.writeFileSync(join(home, "store.json"), '{"version":2}');
    assert.match(reasonOf(await store.take()), /have format 2/);
    assert.deepEqual(fs.readdirSync(home), ["data", "store.json"]);
  });

  for (const [by, limit] of [
    ["age", { ageMs: 0 }],
    ["size", { storeBytes: 1 }],
  ] as const) {
    it(`is pruned by ${by}, and spares the latest checkpoints`, async () => {
      const { write, store, turn, take, open, summary } = createFolder({ a: "old" });
      const oldest = await take();
      const old = (await turn(() => write("a", "1"))).files[0]!.before!;
      const latest = await take();
      write("a", "2");
      const pruner = open({ limits: { ...limit, graceMs: 0, pruneEveryMs: 0 } });
      const newest = await pruner.take();
      await pruner.store.settled();
      assert.match(reasonOf(await store.between(oldest, newest)), /no longer kept/);
      assert.match(reasonOf(await store.read(old)), /no longer in the checkpoints/);
      const difference = valueOf(await store.between(latest, newest));
      assert.equal(valueOf(await store.read(difference.files[0]!.before!)).toString(), "1");
      assert.deepEqual(summary(await turn(() => write("a", "3"))), ["M a"]);
    });
  }

  it("spares what is pinned, and removes the stores of folders long unused", async () => {
    const { path, store, open } = createFolder({ "a/x": "", "b/x": "" });
    const unused = open({ folder: path("a") });
    const used = open({ folder: path("b") });
    await Promise.all([unused.take(), used.take()]);
    const [unusedHome, usedHome] = [unused, used].map(({ store }) => dirname(store.dataFolder));
    fs.utimesSync(join(unusedHome!, "store.json"), 1000, 1000);
    const pinned = valueOf(await store.put(Buffer.from("pinned"), 0o100644));
    const dropped = valueOf(await store.put(Buffer.from("dropped"), 0o100644));
    await store.pin("hunks", [dropped]);
    await store.pin("hunks", [pinned]);
    const pruner = open({ limits: { graceMs: 0, pruneEveryMs: 0 } });
    await pruner.take();
    await pruner.store.settled();
    assert.deepEqual(
      [(await store.read(pinned)).ok, (await store.read(dropped)).ok],
      [true, false],
    );
    assert.deepEqual([fs.existsSync(unusedHome!), fs.existsSync(usedHome!)], [false, true]);
  });
});
