import assert from "node:assert/strict";
import { linesOf, onlyCodeOf, withoutMarkup } from "../../src/markdown/lines";

const codeOf = (...lines: string[]) =>
  linesOf(lines.join("\n"))
    .filter(({ code }) => code?.part === "text")
    .map(({ text, code }) => text.slice(code.from));

const cellsOf = (...lines: string[]) =>
  linesOf(lines.join("\n")).map(({ text, table }) =>
    table.cells.map(({ from, to }) => text.slice(from, to)),
  );

describe("reading Markdown", () => {
  it("takes a fence that is indented inside a block for code", () => {
    const code = ["def f():", '    """', "    ```", "    f()", "    ```", '    """', "    pass"];
    assert.deepEqual(codeOf("```python", ...code, "```", "after"), code);
  });

  it("finds code in lists and quotes, without their signs", () => {
    assert.deepEqual(codeOf("1. ```sh", "   a", "", "     b", "   ```"), ["a", "", "  b"]);
    assert.deepEqual(codeOf("> ```", "> a", ">  b", "outside"), ["a", " b"]);
  });

  it("finds code that is only indented", () => {
    assert.deepEqual(codeOf("text", "", "    a *b*", "", "     c"), ["a *b*", "", " c"]);
  });

  it("finds code right below an HTML tag", () => {
    assert.deepEqual(codeOf("<details>", "```", "a", "```"), ["a"]);
  });

  it("gives the code of a text only if it is one block", () => {
    assert.equal(onlyCodeOf("~~~json\r\n{}\r\n~~~\n"), "{}");
    assert.equal(onlyCodeOf("```\na\n```\nmore"), undefined);
  });

  it("hides no sign that a programmer meant", () => {
    const meant = [
      "pkg/__init__.py",
      "call __repr__ here",
      "self.__x + y.__z__",
      "src/*.ts and lib/*.js",
      "**/node_modules/**",
      "*.ts or name.*",
      "2*3*4 and x**2 + y**2",
      "f(*args, **kwargs)",
      "_id_.value",
      String.raw`\d+\.\d+ and \(a\|b\)\*`,
      String.raw`C:\_build\*.obj`,
      "handlers[name](event)",
      "Vec<T> and <div>",
    ];
    assert.deepEqual(meant.map(withoutMarkup), meant);
  });

  it("hides the signs of emphasis among Chinese words", () => {
    assert.equal(withoutMarkup("这是**重点**内容"), "这是重点内容");
  });

  it("gives a row's surplus cells to its last column", () => {
    const [, , row] = cellsOf("| a | b |", "|---|---|", "| 1 | `x | y` | z |");
    assert.deepEqual(row, ["1", "`x | y` | z"]);
  });

  it("leaves a place for an empty cell", () => {
    const [, , row] = cellsOf("| a | b | c |", "|---|---|---|", "|| | 3 |");
    assert.deepEqual(row, ["", "", "3"]);
  });

  it("leaves a paragraph of a million signs as it is", () => {
    const text = "*a [b](c `".repeat(100_000);
    assert.deepEqual(linesOf(text)[0].marks, []);
  });
});
