import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { OK } from "../../src/base/outcome";
import { createFolder, reasonOf, setEnv, treeOf, valueOf } from "./folder";

// From 200 files on, a checkpoint's contents are in a pack.
const NAMES = Array.from({ length: 210 }, (_, at) => `in${at % 3}/${at}`);
const FILES = Object.fromEntries(NAMES.map((name) => [name, `old ${name}`]));

describe("many files at once", () => {
  it("stores only the contents that are new, and fails only for the file at fault", async () => {
    const { path, write, open } = createFolder(FILES);
    const { store, take } = open({ limits: { fileBytes: 100 } });
    await take();
    const objects = () => Object.keys(treeOf(join(dirname(store.dataFolder), "git/objects")));
    const looseCount = () => objects().filter((name) => /^..\//.test(name)).length;
    const countBefore = looseCount();
    write("new", "new");
    write("large", "x".repeat(101));
    const [large, missing, ...rest] = await store.captureAll(
      ["large", "missing", "new", ...NAMES].map(path),
    );
    assert.match(reasonOf(large!), /large is over/);
    assert.equal(valueOf(missing!), undefined);
    const contents = await store.readAll(rest.map((result) => valueOf(result)!));
    assert.deepEqual(contents.map(valueOf).map(String), ["new", ...Object.values(FILES)]);
    assert.equal(looseCount(), countBefore + 1);
  });

  it("stores and reads them with no git", async () => {
    const { store } = createFolder();
    setEnv("PATH", "/nonexistent");
    const texts = [...NAMES, "large".repeat(100_000)];
    const stored = await store.putAll(
      texts.map((text) => ({ content: Buffer.from(text), mode: 0o100644 })),
    );
    const contents = await store.readAll(stored.map((result) => valueOf(result)!));
    assert.deepEqual(contents.map(valueOf).map(String), texts);
  });

  it("changes none and leaves nothing behind if one content is no longer stored", async () => {
    const { root, path, write, turn, undo } = createFolder(FILES);
    const before = treeOf(root);
    const difference = await turn(() => {
      for (const name of NAMES) write(name, `new ${name}`);
      fs.rmSync(path("in1"), { recursive: true });
    });
    const after = treeOf(root);
    const files = difference.files.with(100, {
      ...difference.files[100]!,
      before: { blob: "1".repeat(40), mode: 0o100644 },
    });
    assert.match(reasonOf(await undo({ ...difference, files })), /no longer in the checkpoints/);
    assert.deepEqual(treeOf(root), after);
    assert.deepEqual(await undo(difference), OK);
    assert.deepEqual(treeOf(root), before);
  });
});
