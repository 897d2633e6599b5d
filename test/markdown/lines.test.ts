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
      "COUNT(*) and SUM(*)",
      "SELECT *, count(*) FROM t",
      "void f(int *a, char* b)",
      "Match *_test.go and test_*.py",
      "Use _id and class_ here.",
      "**Free *ptr**",
      "a *= 2; b = *p * *q*2",
    ];
    assert.deepEqual(meant.map(withoutMarkup), meant);
  });

  it("leaves the stars of code inside bold text", () => {
    const titles = [
      "Ignore *.pyc files",
      "Check *args and **kwargs",
      "Use count(*)",
      "See src/*.ts",
    ];
    assert.deepEqual(
      titles.map((title) => withoutMarkup(`**${title}**`)),
      titles,
    );
  });

  it("hides the signs around an italic word or sentence", () => {
    const written = "*one*, _two_, ***three more***, **a *b***, *`c`* and *It is so.*";
    assert.equal(withoutMarkup(written), "one, two, three more, a b, c and It is so.");
  });

  it("hides the signs of emphasis in languages without spaces", () => {
    const written = [
      "这是**重点**内容",
      "Python**很快**，**重要**API",
      "**注意：**这里，**注意：**Python",
      "これは**「重要」**です",
      "**중요:**입니다",
      "在**`b.py`**中，**一**、**二**和**三**。",
    ];
    const drawn = written.map((text) => text.replace(/[*`]/g, ""));
    assert.deepEqual(written.map(withoutMarkup), drawn);
  });

  it("ends no cell at a bar inside code", () => {
    const cells = ["`str | None`", "``a`b``", "``c``", "`d`"];
    const [, , row] = cellsOf("|a|b|c|d|", "|-|-|-|-|", `| ${cells.join(" | ")} |`);
    assert.deepEqual(row, cells);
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
