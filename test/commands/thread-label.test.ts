import assert from "node:assert/strict";
import { threadLabel } from "../../src/commands/thread-label";
import { homeOf } from "../../src/tasks/records";

function row(name: string | null, preview: string, cwd = "/p", isAll = false) {
  const label = threadLabel({ name, preview, cwd, updatedAt: 0 }, "/p", { isAll });
  return label.replace(/^\S+ \S+ +/, "");
}

describe("a thread's row", () => {
  it("says its title once, however the name was made from the prompt", () => {
    assert.equal(row(null, "Fix the\n parser"), "Fix the parser");
    assert.equal(row("Fix the parser", "Fix the parser"), "Fix the parser");
    assert.equal(row("fix-parser", "Fix the parser, please"), "fix-parser");
    assert.equal(row("修复解析器", "修复解析器的错误"), "修复解析器");
    assert.equal(row("Monday", ""), "Monday");
    assert.equal(row(null, "x".repeat(900)), `${"x".repeat(60)}…`);
  });

  it("adds the first prompt to a name that says something else", () => {
    assert.equal(row("Monday", "Fix the parser"), "Monday  Fix the parser");
  });

  it("names another folder after the title, and without its path", () => {
    assert.equal(row(null, "Go", "/a/very/long/way/shop"), "Go  (in shop)");
    assert.equal(row(null, "Go", "/p", true), "Go  (in p)");
    assert.equal(row("fix-parser", "Fix the parser", "/data/tasks/fix-parser"), "fix-parser");
  });

  it("marks a task's thread, whose folder has the project's name", () => {
    const folder = `${homeOf("/data", "/p")}/worktrees/1/p`;
    assert.equal(row("go", "Go", folder), "go  (task)");
    assert.equal(row("go", "Go", folder, true), "go  (task in p)");
  });

  it("is never empty, and never cuts a character in half", () => {
    assert.equal(row(" ", ""), "Unnamed thread");
    assert.equal(row(null, `a${"😀".repeat(70)}`), `a${"😀".repeat(59)}…`);
  });
});
