import fc from "fast-check";
import assert from "node:assert/strict";
import { markdown } from "../../src/chat/markdown-rows";
import { linesOf } from "../../src/markdown/lines";
import { applyPatch, held, say } from "../support/model";
import { realPlugin } from "../support/neovim";
import { becomes, comesToMatch } from "../support/poll";
import { textOf } from "../support/property";
import { NEVER_ASK } from "../support/sandbox";
import { screenOf } from "../support/screen";
import { startWorld } from "../support/world";

const LINK = `[the file](${"./".repeat(60)}a%20b.txt:2)`;
const PROSE = [
  "## Plan",
  `**Bold**, ~~gone~~ and \`*code*\` in ${LINK}.`,
  "Not markup: a[0], on[name](event), ~5 to ~10, 2 \\* 3.",
  "- An item that is long enough to wrap around the edge of a narrow window",
  "10. A step that is long enough to wrap around the edge of a narrow window",
  "- [x] [Done](https://example.com/done)",
  "> A quote that is long enough to wrap around the edge of a narrow window",
  "***",
  "  ```lua",
  "  x = '**a** [b](target)'",
  "    y = 2",
  "  ```",
];
const TABLE = [
  `| Name ${" ".repeat(70)}| Size | Notes |`,
  `|${"-".repeat(80)}|--:|---|`,
  "| `a\\|b` | 1 | A long cell that does not fit beside the others in a narrow window |",
  "| 日本語 | 200 | **Short** |",
];

async function chatWith(reply: ReturnType<typeof say>, options = {}) {
  const world = await startWorld({ files: { "a b.txt": "one\ntwo\n" }, ...options });
  world.model.script(reply);
  await world.nvim.command("CodexChat go");
  const screen = screenOf(world.nvim);
  await screen.resize(60);
  return { ...world, screen };
}

describe("Markdown in the chat", () => {
  it("is drawn at 60 and 120 columns, and gives its source to a yank and to Enter", async () => {
    const { nvim, screen } = await chatWith(say(PROSE.join("\n")));
    await screen.shows(
      "Plan",
      "Bold, gone and *code* in the file.",
      "Not markup: a[0], on[name](event), ~5 to ~10, 2 * 3.",
      "• An item that is long enough to wrap around the edge of a",
      "  narrow window",
      "10. A step that is long enough to wrap around the edge of a",
      "    narrow window",
      "☑ Done",
      "▎ A quote that is long enough to wrap around the edge of a",
      "▎ narrow window",
      "─".repeat(60),
      "  lua",
      "  x = '**a** [b](target)'",
      "    y = 2",
    );
    await screen.resize(120);
    await screen.shows(
      "☑ Done",
      "▎ A quote that is long enough to wrap around the edge of a narrow window",
      "─".repeat(120),
    );

    const yanks = async (from: string, keys: string, text: string, register = '"') => {
      await screen.goTo(from);
      await nvim.keys(keys);
      await becomes(() => nvim.get("vim.fn.getreg(...)", register), text);
    };
    await yanks("## Plan", "y11j", `${PROSE.join("\n")}\n`);
    await yanks("[the file", '"ayf)', LINK, "a");
    await yanks("[the file", '"Ayy', `${LINK}\n${PROSE[1]}\n`, "a");
    await yanks("y = 2", "gy", "x = '**a** [b](target)'\n  y = 2\n");
    await yanks("```lua", '"bgy', "x = '**a** [b](target)'\n  y = 2\n", "b");
    await screen.goTo("Done");
    await nvim.keys("gy");
    await nvim.says(/no code block/);
    await nvim.lua("vim.ui.open = function(url) T.opened = url end");
    await nvim.keys("gx");
    await becomes(() => nvim.get("T.opened"), "https://example.com/done");
    await screen.goTo("the file");
    await nvim.keys("<CR>");
    await becomes(() => nvim.get("vim.fn.expand('%:t') .. ':' .. vim.fn.line('.')"), "a b.txt:2");
  });

  it("hides inline markers with no Tree-sitter parser, and only those", async () => {
    const lines = {
      "***both*** *a **b** c* **a*b*c** __d d__ _e_": "both a b c a*b*c d d e",
      "snake_case_name, 2 * 3 * 4, *.ts or *.js, **open":
        "snake_case_name, 2 * 3 * 4, *.ts or *.js, **open",
      "``a ` b`` `_x_` ` C:\\dir \\_y\\_": "a ` b _x_ ` C:\\dir _y_",
      "**[`a_b`](src/a_b.ts:1)** _[c](long_target)_ ![d](e.png)": "a_b c d",
      "[![badge](b.svg)](target) <https://a.b/_c_> [x] [](a)": "badge https://a.b/_c_ [x] [](a)",
      "“**é**”—*ü*, **`code`**: **Note:** ok": "“é”—ü, code: Note: ok",
    };
    const { nvim, model } = await startWorld();
    await nvim.lua("vim.treesitter.language.add = function() end");
    model.script(say(Object.keys(lines).join("\n\n")));
    await nvim.command("CodexChat go");
    await screenOf(nvim).shows(...Object.values(lines).join("\n\n").split("\n"));
  });

  it("fits a table to the window while it streams", async () => {
    const { nvim, screen } = await chatWith(held(`${"Filler\n".repeat(60)}\n`, TABLE.join("\n")));
    await screen.shows(
      "Name   │ Size │ Notes",
      `───────┼──────┼${"─".repeat(45)}`,
      "a|b    │    1 │ A long cell that does not fit beside the",
      "       │      │ others in a narrow window",
      `┄┄┄┄┄┄┄┼┄┄┄┄┄┄┼${"┄".repeat(45)}`,
      "日本語 │  200 │ Short",
    );
    await screen.resize(120);
    await screen.shows(
      "a|b    │    1 │ A long cell that does not fit beside the others in a narrow window",
      "日本語 │  200 │ Short",
    );
    await screen.resize(22);
    await screen.shows("Name   日本語", "Size   200", "Notes  Short");
    await screen.resize(60);
    await screen.goTo("| Name");
    await screen.shows("| Name | Size | Notes |");
    await nvim.keys("y3j");
    await becomes(() => nvim.get("vim.fn.getreg()"), `${TABLE.join("\n")}\n`);
  });

  for (const drawer of ["builtin", "render-markdown"]) {
    it(`is drawn by ${drawer} in messages, and never in a diff`, async function () {
      const plugins = drawer === "builtin" ? [] : [realPlugin(this, "render-markdown.nvim")];
      const setup = `{ chat = { markdown = "${drawer}" } }`;
      const { nvim, model } = await startWorld({ plugins, setup, toml: NEVER_ASK });
      model.script(applyPatch("*** Add File: a.md", "+ **kept** [a](target)"), say("- **drawn**"));
      await nvim.command("CodexChat go");
      const screen = screenOf(nvim);
      await screen.shows(drawer === "builtin" ? "• drawn" : "● drawn");
      assert.match(await screen.text(), / \*\*kept\*\* \[a\]\(target\)/);
    });
  }

  it("is drawn all the same if render-markdown.nvim is missing", async () => {
    const setup = `{ chat = { markdown = "render-markdown" } }`;
    const { nvim, screen } = await chatWith(say("- **drawn**"), { setup });
    await nvim.says(/render-markdown.nvim is not installed/);
    await comesToMatch(screen.text, /• drawn/);
  });

  it("loses nothing to a cut", async () => {
    const { nvim } = await startWorld();
    const parts = ["[é]", "(a/long)", "(", ")", "`", "\\", "|", "   ", "-----", "…", LINK];
    const texts = fc
      .sample(textOf(...parts), { seed: 1, numRuns: 500 })
      .map((line) => `a   | b\n------|:--\n${line}`.trimEnd());
    const rows = texts.flatMap(markdown);
    const restored = await nvim.lua(
      `return vim.tbl_map(function(row)
        return require("codex.chat.cuts").restore(row[1], 0, row[2])
      end, ...)`,
      rows.map(({ text, markup }) => [text, markup?.cuts ?? []]),
    );
    assert.deepEqual(restored, texts.join("\n").split("\n"));
  });

  it("shows every cell of a table", async () => {
    const { screen } = await chatWith(
      say("| a | b |\n|---|---|\n| | x | y |\n| 1<br>2 | __init__ |"),
    );
    await screen.shows("  │ x | y", "1 │ __init__", "2 │");
  });

  it("yanks all of a block that holds an indented fence", async () => {
    const code = 'def f():\n    """\n    ```\n    f()\n    ```\n    """\n    pass\n';
    const { nvim, screen } = await chatWith(say(`\`\`\`python\n${code}\`\`\``));
    await screen.shows("    pass");
    await screen.goTo("def f");
    await nvim.keys("gy");
    await becomes(() => nvim.get("vim.fn.getreg()"), code);
  });

  for (const line of [
    "问题在 `a b.txt:2`。",
    "问题在a b.txt：2里",
    "«a b.txt:2», voilà",
    "at(a b.txt:2)",
  ]) {
    it(`opens the place in ${line} on Enter`, async () => {
      const { nvim, chat, screen } = await chatWith(say(`${line}\n\nThe end`));
      // On the last line, the cursor would follow the reply as it comes.
      await chat.shows(/The end/);
      await screen.goTo("b.txt");
      await nvim.keys("<CR>");
      await becomes(() => nvim.get("vim.fn.expand('%:t') .. ':' .. vim.fn.line('.')"), "a b.txt:2");
    });
  }

  it("has the same code in the input as the parser finds", async () => {
    const { nvim } = await startWorld();
    const inner = fc.constantFrom("x", "", "    ```", "     ~~~~", "``", "``` y", "> ```", "- ```");
    const block = fc
      .tuple(
        fc.constantFrom(["", ""], ["- ", "  "], ["1. ", "   "], ["> ", "> "]),
        fc.constantFrom("```", "````", "~~~"),
        fc.array(inner, { maxLength: 4 }),
      )
      .filter(([[first], , code]) => first === "" || !code.includes("> ```"))
      .map(([[first, rest], signs, code]) => [
        `${first}${signs}lua`,
        ...[...code, signs].map((line) => rest + line),
        "",
        "prose ```",
      ]);
    const lines = fc.sample(block, { seed: 1, numRuns: 300 }).flat();
    const isOpen = await nvim.lua(
      `local open
      return vim.tbl_map(function(line)
        open = require("codex.prompt.fences").after(line, open)
        return open ~= nil
      end, ...)`,
      lines,
    );
    const parsed = linesOf(lines.join("\n"));
    assert.deepEqual(
      isOpen,
      parsed.map(({ code }) => code !== undefined && code.part !== "closing"),
    );
  });
});
