import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname, join, relative } from "node:path";
import fc from "fast-check";
import { OK } from "../../src/base/outcome";
import { cleanUp } from "../support/cleanup";
import { holds } from "../support/property";
import { createFolder, treeOf } from "./folder";

const part = fc.constantFrom("a", "a", "a", "A", "A", "b", "b", "a b", "-x", "é\n", ":(top)*");
const edit = fc.record({
  name: fc.array(part, { minLength: 1, maxLength: 3 }).map((parts) => parts.join("/")),
  kind: fc.constantFrom("write", "write", "write", "link", "folder", "remove", "chmod"),
  content: fc.constantFrom("", "1\n", "2\n", "1\r\n", "\0\xff", "$Id$"),
  mode: fc.constantFrom(0o644, 0o600, 0o755, 0o700, 0o664),
  target: fc.constantFrom("a", "b", "..", "nowhere"),
});
type Edit = typeof edit extends fc.Arbitrary<infer T> ? T : never;

function perform(root: string, { name, kind, content, mode, target }: Edit) {
  const stat = (path: string) => fs.lstatSync(path, { throwIfNoEntry: false });
  let path = root;
  for (const step of name.split("/")) {
    if (stat(path)?.isDirectory() === false) fs.unlinkSync(path);
    fs.mkdirSync(path, { recursive: true });
    path = join(path, step);
  }
  const isFile = stat(path)?.isFile();
  if (kind === "chmod") return isFile && fs.chmodSync(path, mode);
  if (stat(path)?.isDirectory()) fs.rmSync(path, { recursive: true });
  else if (stat(path) && !(kind === "write" && isFile)) fs.unlinkSync(path);
  if (kind === "write") fs.writeFileSync(path, content, { encoding: "latin1", mode });
  if (kind === "link") fs.symlinkSync(target, path);
  if (kind === "folder") fs.mkdirSync(path);
  assert.ok(stat(dirname(path)));
}

describe("checkpoints", () => {
  it("give the tree before and the tree after any turn, and touch nothing else", async () => {
    const edits = fc.array(edit, { maxLength: 8, size: "max" });
    await holds(
      fc.asyncProperty(
        edits,
        fc.tuple(edits, edits),
        fc.boolean(),
        async (start, turns, isRepository) => {
          const attributes = { ".gitattributes": "* text eol=crlf ident\n" };
          const { root, path, git, turn, undo, redo } = createFolder(attributes, isRepository);
          for (const each of start) perform(root, each);
          if (isRepository) git("add", "-A");
          const gitFiles = () => isRepository && treeOf(path(".git"), true);
          const gitBefore = gitFiles();
          for (const changes of turns) {
            const before = treeOf(root);
            const difference = await turn(() => changes.forEach((each) => perform(root, each)));
            const after = treeOf(root);
            const times = treeOf(root, true);
            assert.deepEqual(difference.leftOut, []);
            for (const file of difference.files)
              assert.notEqual(before[relative(root, file.path)], after[relative(root, file.path)]);
            assert.deepEqual(await undo(difference), OK);
            assert.deepEqual(treeOf(root), before);
            assert.deepEqual(await redo(difference), OK);
            assert.deepEqual(treeOf(root), after);
            for (const [name, entry] of Object.entries(treeOf(root, true)))
              if (before[name] === after[name]) assert.equal(entry, times[name]);
          }
          assert.deepEqual(gitFiles(), gitBefore);
          await cleanUp();
        },
      ),
      Number(process.env.RUNS ?? 15),
    );
  });

  it("give back a folder that a link to itself has replaced", async () => {
    const { root, path, turn, undo } = createFolder({ "a/b/c": "1\n" });
    const before = treeOf(root);
    const difference = await turn(() => {
      fs.rmSync(path("a"), { recursive: true });
      fs.symlinkSync("a", path("a"));
    });
    assert.deepEqual(await undo(difference), OK);
    assert.deepEqual(treeOf(root), before);
  });

  it("reads many packed files at once, large and empty ones too, around one that is missing", async () => {
    const contents = ["", "a\n", "b blob 3\n\n", "c".repeat(300_000), "d"];
    const { store, turn, write } = createFolder();
    const { files } = await turn(() => contents.forEach((each, at) => write(`${at}`, each)));
    const states = files.map(({ after }) => after);
    const missing = { blob: "0".repeat(40), mode: 0o100644 };
    const reads = await Promise.all(
      [...states, missing, ...states].map((each) => store.read(each)),
    );
    assert.deepEqual(
      reads.map((read) => read.ok && read.value.toString()),
      [...contents, false, ...contents],
    );
  });
});
