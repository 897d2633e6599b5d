// released-store.json is a store as a42c5f9 wrote it. In the first turn Codex patched `a` and the
// ignored `local.conf`, while the user saved both, `.env` and a file outside the project. The
// second turn patched `b`, and was undone.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { OK } from "../../src/base/outcome";
import { hashOf } from "../../src/base/paths";
import type { Work } from "../../src/changes/entries";
import { createJournal } from "../../src/changes/journal";
import { Reversal } from "../../src/changes/reversal";
import { blobOf, writeBlob } from "../../src/checkpoints/blobs";
import { removeSavedCopies } from "../../src/checkpoints/saved-copies";
import { becomes } from "../support/poll";
import { startWorld } from "../support/world";
import { createFolder, setEnv, treeOf, valueOf } from "./folder";

const released = JSON.parse(fs.readFileSync(join(__dirname, "released-store.json"), "utf8"));
const SECRETS = ["KEY=old secret\n", "KEY=new secret\n", "old outside\n", "new outside\n"];
/** No system has a process of this number. */
const GONE = 2 ** 30;

/** The store's files are a minute old, and `editor` is the Neovim that wrote them. */
function writeReleasedStore(stateFolder: string, root: string, editor = GONE) {
  const home = join(stateFolder, "codex-checkpoints", hashOf(root));
  const aMinuteAgo = new Date(Date.now() - 60_000);
  function write(name: string, content: string | Buffer) {
    fs.mkdirSync(dirname(join(home, name)), { recursive: true });
    fs.writeFileSync(join(home, name), content);
    fs.utimesSync(join(home, name), aMinuteAgo, aMinuteAgo);
  }
  for (const [name, text] of Object.entries<string>(released.texts))
    write(name, text.replaceAll("$PROJECT", root).replace(/"editor":\d+/, `"editor":${editor}`));
  for (const [name, base64] of Object.entries<string>(released.base64))
    write(name, Buffer.from(base64, "base64"));
  for (const name of ["git/refs", "git/objects/pack", "journals", "tmp"])
    fs.mkdirSync(join(home, name));
  return home;
}

function secretsIn(home: string) {
  const args = ["--git-dir", join(home, "git"), "cat-file", "--batch-all-objects", "--batch"];
  const everything = execFileSync("git", args, { encoding: "latin1" });
  return SECRETS.filter((secret) => everything.includes(secret));
}

describe("the copies that earlier versions made of the user's saves", () => {
  it("go from every project's store when any project is used", async () => {
    const { nvim, terminal, project } = await startWorld();
    const stateFolder = await nvim.get("vim.fn.stdpath('state')");
    const homes = [project.root, "/a/project/that/is/gone"].map((root) =>
      writeReleasedStore(stateFolder, root),
    );
    assert.deepEqual(homes.map(secretsIn), [SECRETS, SECRETS]);
    await terminal.open();
    await becomes(() => homes.flatMap(secretsIn), []);
  });

  it("go without harm to undo, redo, hunks and checkpoints", async () => {
    const { root, stateFolder, path, store, summary } = createFolder(released.project);
    const home = writeReleasedStore(stateFolder, root);
    // Pins can expire before the records that need their blobs.
    fs.rmSync(join(home, "pins"), { recursive: true });
    const records = treeOf(join(home, "data"));
    assert.deepEqual(await removeSavedCopies(stateFolder), []);
    assert.deepEqual(secretsIn(home), []);
    assert.deepEqual(treeOf(join(home, "data")), records);
    for (const [, blob] of Object.values(records)
      .join()
      .matchAll(/"blob":"(\w+)"/g))
      valueOf(await store.read({ blob, mode: 0 }));

    const checkpoints = fs.readdirSync(join(home, "checkpoints")).sort();
    const first = { id: checkpoints[0], startedAt: 0 };
    const last = { id: checkpoints.at(-1), startedAt: 0 };
    const difference = valueOf(await store.between(first, last));
    assert.deepEqual(summary(difference), ["M a", "M b"]);
    for (const { after } of difference.files) valueOf(await store.read(after));

    const journal = createJournal({
      checkpoints: { storeOf: () => Promise.resolve(store) },
      neovim: () => ({ pid: process.pid }),
    });
    async function takeBack(work: Work) {
      const reversal = new Reversal(store, root);
      await reversal.takeBack(work);
      assert.deepEqual(reversal.conflicts, []);
      assert.deepEqual(await store.apply(reversal.work().steps), OK);
    }
    const read = (name: string) => fs.readFileSync(path(name), "utf8");
    await takeBack((await journal.all([root], "undo"))[0]);
    assert.equal(read("b"), released.project.b.replace("5", "five"));
    await takeBack((await journal.all([root], "turn"))[0]);
    for (const name of ["a", "local.conf"])
      assert.equal(read(name), released.project[name].replace("two", "2"));
  });

  it("go only once", async () => {
    const { root, stateFolder, store } = createFolder();
    const home = writeReleasedStore(stateFolder, root);
    await removeSavedCopies(stateFolder);
    const blob = await writeBlob(home, Buffer.from("later"));
    fs.utimesSync(join(home, "git/objects", blob.slice(0, 2), blob.slice(2)), 1000, 1000);
    await removeSavedCopies(stateFolder);
    assert.equal(String(valueOf(await store.read({ blob, mode: 0 }))), "later");
  });

  it("wait for their first hour to pass while another Neovim uses the store", async () => {
    const { root, stateFolder } = createFolder();
    const home = writeReleasedStore(stateFolder, root, process.pid);
    await removeSavedCopies(stateFolder);
    assert.deepEqual(secretsIn(home), SECRETS);
    for (const blob of SECRETS.map((secret) => blobOf(Buffer.from(secret))))
      fs.utimesSync(join(home, "git/objects", blob.slice(0, 2), blob.slice(2)), 1000, 1000);
    await removeSavedCopies(stateFolder);
    assert.deepEqual(secretsIn(home), []);
  });

  it("wait for git, which alone can tell them from a checkpoint's files", async () => {
    const { root, stateFolder } = createFolder();
    const home = writeReleasedStore(stateFolder, root);
    const before = treeOf(home);
    const restore = setEnv("PATH", "/nonexistent");
    assert.match((await removeSavedCopies(stateFolder)).join(), /not on PATH/);
    assert.deepEqual(treeOf(home), before);
    restore();
    await removeSavedCopies(stateFolder);
    assert.deepEqual(secretsIn(home), []);
  });

  it("stay in a store of another format", async () => {
    const { root, stateFolder } = createFolder();
    const home = writeReleasedStore(stateFolder, root);
    fs.writeFileSync(join(home, "store.json"), '{"version":2}');
    const before = treeOf(home);
    await removeSavedCopies(stateFolder);
    assert.deepEqual(treeOf(home), before);
  });
});
