import assert from "node:assert/strict";
import { applyPatch, run } from "../support/model";
import { becomes } from "../support/poll";
import { NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { startWorld } from "../support/world";

const files = { a: "one\ntwo\nthree\n", b: "bee\n", c: "sea\n" };
const editA = () => applyPatch("*** Update File: a", "@@", "-one", "+ONE", " two");

describe("buffers", () => {
  it("reload after a patch or a command, with cursor and undo history", async () => {
    const { nvim, turn, events, project } = await startWorld({ files, toml: NEVER_ASK });
    await nvim.command("set noautoread | edit b | edit a | call cursor(3, 2)");
    await turn(editA(), run("echo changed > b"));
    assert.equal(await nvim.get("T.text(0)"), "ONE\ntwo\nthree");
    assert.equal(await nvim.get("T.text(vim.fn.bufnr('^b$'))"), "changed");
    assert.deepEqual(await nvim.get("vim.api.nvim_win_get_cursor(0)"), [3, 1]);
    const paths = async () => (await events("FilesChanged")).flatMap((data) => data.paths);
    await becomes(paths, [project.path("a"), project.path("b")]);
    await nvim.command("undo");
    assert.equal(await nvim.get("T.text(0)"), "one\ntwo\nthree");
    assert.equal(await nvim.get("vim.fn.execute('setlocal autoread?')"), "\n--autoread");
  });

  it("keep unsaved edits, warn once and offer a comparison", async () => {
    const { nvim, turn, project } = await startWorld({ files, toml: NEVER_ASK });
    await nvim.command("edit a | call setline(3, 'mine')");
    await turn(editA(), run("true"));
    await becomes(nvim.messages, [
      "a changed on disk; your edits stay. See :CodexCompare.",
      "Codex changed 1 file. Review it with :CodexHunks.",
    ]);
    assert.equal(await nvim.get("T.text(0)"), "one\ntwo\nmine");
    await nvim.keys(":CodexCompare<CR>ggdo:quit<CR>");
    await becomes(
      () => nvim.get("{ T.text(0), vim.fn.tabpagenr('$'), vim.wo.diff }"),
      ["ONE\ntwo\nmine", 1, false],
    );
    assert.equal(project.read("a"), "ONE\ntwo\nthree\n");
  });

  it("follow created, deleted and renamed files", async function () {
    needsSharedServer.call(this);
    const { nvim, turn } = await startWorld({ files, toml: NEVER_ASK });
    await nvim.command("edit new | edit b | edit c");
    await turn(
      applyPatch(
        "*** Add File: new",
        "+born",
        "*** Delete File: b",
        "*** Update File: c",
        "*** Move to: d",
        "@@",
        "-sea",
        "+dee",
      ),
    );
    assert.deepEqual(await nvim.get("{ vim.fn.expand('%:t'), T.text(0), vim.bo.modified }"), [
      "d",
      "dee",
      false,
    ]);
    assert.equal(await nvim.get("T.text(vim.fn.bufnr('new'))"), "born");
    assert.equal(await nvim.get("T.text(vim.fn.bufnr('^b$'))"), "bee");
    const warnings = async () =>
      (await nvim.messages()).filter((each) => !/:CodexHunks/.test(each));
    await becomes(warnings, ["b was deleted. Its buffer stays; :write brings it back."]);
  });
});
