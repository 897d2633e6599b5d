import assert from "node:assert/strict";
import { chmodSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { applyPatch } from "../support/model";
import { becomes } from "../support/poll";
import { NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { startWorld } from "../support/world";

const LINES = "1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n11\n12\n13\n14\n";
const update = (file: string, ...lines: string[]) => [`*** Update File: ${file}`, "@@", ...lines];

for (const checkpoints of [true, false])
  describe(`a turn's patches, with checkpoints ${checkpoints ? "on" : "off"},`, () => {
    const setup = `{ changes = { checkpoints = ${checkpoints} } }`;

    if (checkpoints)
      it("are listed and shown, and one hunk is taken back", async () => {
        const world = await startWorld({ setup, toml: NEVER_ASK, files: { a: LINES } });
        const { nvim, project } = world;
        await nvim.command("edit a");
        await world.turn(
          applyPatch(...update("a", "-2", "+two", " 3", "-4", " 5")),
          applyPatch(...update("a", " 13", "+more", " 14"), "*** Add File: b", "+b"),
        );
        await nvim.command("CodexChanges");
        await becomes(world.quickfix, [
          "a:2 +1 -1 two",
          "a:4 +0 -1 4",
          "a:13 +1 -0 more",
          "b:1 added",
        ]);
        assert.deepEqual(await nvim.get("{ vim.wo.diff, vim.fn.line('.') }"), [true, 2]);
        await nvim.keys("]cdo");
        const rest = LINES.replace("2", "two").replace("13", "13\nmore");
        await becomes(() => project.read("a"), rest);
        await becomes(async () => (await world.quickfix()).length, 3);
        assert.equal(`${await nvim.get("T.text(vim.fn.bufnr('^a$'))")}\n`, rest);
        await nvim.command("CodexUndo");
        await becomes(() => [project.read("a"), project.has("b")], [LINES, false]);
        await becomes(() => nvim.get("vim.fn.tabpagenr('$')"), 1);
        await nvim.command("CodexUndo");
        await nvim.says(/already taken back/);
      });

    it("are undone byte for byte, with modes", async function () {
      needsSharedServer.call(this);
      const files = {
        crlf: "é\r\nb\r\n",
        mixed: "a\r\nb\nc\r\n",
        bom: "\ufeffa\nb\n",
        unended: "a\nb",
        nul: "a\0z\nb\n",
        long: `${"x".repeat(300_000)}\nb\n`,
        "moved.sh": "a\nb\n",
        "gone.sh": "#!/bin/sh\r\nexit",
        replaced: "old\ncontent",
      };
      const { nvim, project, turn } = await startWorld({ setup, toml: NEVER_ASK, files });
      for (const name of ["moved.sh", "gone.sh", "crlf"]) chmodSync(project.path(name), 0o755);
      project.git("add", ".");
      const state = () =>
        Object.keys(files).map((name) => [
          readFileSync(project.path(name), "hex"),
          statSync(project.path(name)).mode,
        ]);
      const before = state();
      await turn(
        applyPatch(
          ...Object.keys(files)
            .slice(0, 6)
            .flatMap((name) => update(name, "-b", "+B")),
          "*** Update File: moved.sh",
          "*** Move to: sub/there.sh",
          "@@",
          "-b",
          "+B",
          "*** Delete File: gone.sh",
          "*** Add File: replaced",
          "+new",
        ),
      );
      assert.equal(project.read("replaced"), "new\n");
      await nvim.command("CodexUndo");
      await nvim.says(/Took back the turn "go": 9 files\. Moved sub\/there.sh to moved.sh/);
      assert.deepEqual(state(), before);
      assert.equal(project.has("sub/there.sh"), false);
    });

    it("are undone with the folders that they made, and no others", async () => {
      const { nvim, project, turn } = await startWorld({ setup, toml: NEVER_ASK });
      mkdirSync(project.path("mine"));
      const added = ["new/deep/a", "new/b", "mine/c", "used/d"];
      await turn(applyPatch(...added.flatMap((file) => [`*** Add File: ${file}`, "+x"])));
      project.write("used/later", "");
      await nvim.command("CodexUndo");
      await nvim.says(/Took back/);
      assert.deepEqual(["new", "mine", "mine/c", "used/later"].filter(project.has), [
        "mine",
        "used/later",
      ]);
    });

    if (checkpoints)
      it("are undone around later edits, and not at all against them", async () => {
        const { nvim, project, turn } = await startWorld({
          setup,
          toml: NEVER_ASK,
          files: { a: LINES, b: "b\n" },
        });
        await turn(applyPatch(...update("a", "-2", "+two"), ...update("b", "-b", "+B")));
        const latin1 = Buffer.from(`${project.read("a")}caf\xe9\n`, "latin1");
        project.write("a", latin1);
        project.write("b", "mine\n");
        await nvim.command("CodexUndo");
        await nvim.says(/Nothing was changed, because of b \(edited since\)/);
        project.write("b", "B\n");
        await nvim.command("edit b | call setline(1, 'unsaved') | CodexUndo");
        await nvim.says(/Save or discard your edits first: b/);
        assert.deepEqual(readFileSync(project.path("a")), latin1);
        await nvim.command("edit! | CodexUndo");
        await becomes(() => readFileSync(project.path("a"), "latin1"), `${LINES}caf\xe9\n`);
        await becomes(() => nvim.get("T.text(0)"), "b");
      });

    if (checkpoints)
      it("are not undone in a block that only looks the same", async function () {
        needsSharedServer.call(this);
        const block = (value: number) => `a\nb\nc\nreturn ${value}\nd\ne\nf\n`;
        const { nvim, project, turn } = await startWorld({
          setup,
          toml: NEVER_ASK,
          files: { a: block(1) + block(2) },
        });
        await turn(applyPatch(...update("a", "-return 1", "+return 2")));
        project.write("a", block(42) + block(2));
        await nvim.command("CodexUndo");
        await nvim.says(/edited since/);
        project.write("a", `moved\n${block(2)}${block(2)}`);
        await nvim.command("CodexUndo");
        await becomes(() => project.read("a"), `moved\n${block(1)}${block(2)}`);
      });

    if (checkpoints)
      it("never damage a Latin-1 or UTF-16 file", async () => {
        const files = {
          latin1: Buffer.from("caf\xe9\nb\n", "latin1"),
          utf16: Buffer.from("\ufeffa\nb\n", "utf16le"),
        };
        const { nvim, project, turn, settled } = await startWorld({
          setup,
          toml: NEVER_ASK,
          files,
        });
        for (const [name, bytes] of Object.entries(files)) {
          for (const patch of [update(name, "-b", "+B"), [`*** Delete File: ${name}`]]) {
            await turn(applyPatch(...patch));
            await nvim.command("CodexUndo");
            await settled();
            assert.deepEqual(readFileSync(project.path(name)), bytes);
          }
        }
      });

    it("are undone in a file too large to show, or named if nothing recorded it", async () => {
      const files = { big: `b\n${"filler line\n".repeat(400_000)}` };
      const { nvim, turn, project } = await startWorld({ setup, toml: NEVER_ASK, files });
      await turn(applyPatch(...update("big", "-b", "+B")));
      await nvim.command("CodexUndo");
      await nvim.says(checkpoints ? /Took back the turn/ : /big \(over the 4 MB limit for diffs\)/);
      assert.equal(project.read("big").slice(0, 2), checkpoints ? "b\n" : "B\n");
    });
  });
