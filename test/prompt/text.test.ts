import fc from "fast-check";
import assert from "node:assert/strict";
import { displayPath } from "../../src/base/paths";
import { fenced, reference } from "../../src/prompt/format";
import { expand } from "../../src/prompt/placeholders";
import { unambiguous, visible } from "../../src/base/visible";
import { encodePaste } from "../../src/terminal/keys";
import { holds, textOf } from "../support/property";

describe("text on its way to Codex", () => {
  it("is pasted whole, with no byte that could act as a key", () => {
    const hostile = textOf(
      "\x1b[201~",
      "\x1b",
      "\r",
      "\n",
      "\x03",
      "\x9b",
      "/a ",
      " ",
      "!",
      ".png",
      "é",
    );
    holds(
      fc.property(hostile, (text) => {
        const pastes = encodePaste(text).split("\x1b[201~");
        assert.equal(pastes.pop(), "");
        assert.ok(pastes.every((paste) => paste.startsWith("\x1b[200~")));
        const pasted = pastes.map((paste) => paste.slice("\x1b[200~".length)).join("");
        assert.equal(pasted, visible(text));
        assert.doesNotMatch(pasted.replace(/[\n\t]/g, ""), /\p{Cc}/u);
      }),
    );
  });

  it("is fenced so that nothing inside closes the block", () => {
    holds(
      fc.property(textOf("`", "```", "\n", " ", "a"), textOf("`", "c", "\n"), (text, language) => {
        const [opening, ...lines] = fenced(text, language).split("\n");
        const fence = lines.pop();
        assert.match(opening, new RegExp(`^${fence}c*$`));
        assert.equal(lines.join("\n"), text);
        assert.ok(fence.length >= 3 && !text.includes(fence));
      }),
    );
  });

  it("names a path as one word that reads back exactly", () => {
    holds(
      fc.property(textOf("a", " ", '"', "\\", "$", "[", "\n", "é", "/"), (path) => {
        const word = reference(path).slice(1);
        const isQuoted = word.startsWith('"');
        assert.equal(isQuoted ? JSON.parse(word) : word, path);
        assert.doesNotMatch(word, isQuoted ? /\n/ : /\s/);
      }),
    );
    const shown = ["/p/a", "/p/..a", "/pp/a"].map((path) => displayPath("/p", path));
    assert.deepEqual(shown, ["a", "..a", "/pp/a"]);
  });

  it("expands placeholders in one pass, and leaves other braces alone", () => {
    const words = fc.constantFrom("{a}", "{b}", "{nope}", "{constructor}", "{ a}", "}", " ", "$&");
    const value = textOf("{a}", "{b}", "$1", "$&", "x");
    holds(
      fc.property(fc.array(words), value, value, (template, a, b) => {
        const expected = template.map((word) => ({ "{a}": a, "{b}": b })[word] ?? word).join("");
        const values = { a: [{ text: a }], b: [{ text: b }] };
        assert.equal(expand(template.join(""), values, String), expected);
      }),
    );
  });

  it("shows every character of what the user approves", () => {
    assert.equal(unambiguous("rm\u200b \u2066x\r\n\x7f"), "rm<U+200B> <U+2066>x␍\n␡");
  });
});
