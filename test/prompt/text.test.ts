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

  it("holds plain text and the values of placeholders as they are", () => {
    const texts = fc.array(fc.tuple(textOf("{file}", "$1", "$&", " ", "\n", "x"), fc.boolean()));
    holds(
      fc.property(texts, (all) => {
        const pieces = all.map(([text, isValue]) => (isValue ? { parts: [{ text }] } : { text }));
        assert.equal(expand(pieces, String), all.map(([text]) => text).join(""));
      }),
    );
  });

  it("has a placeholder's code on lines of its own, with no empty line around it", () => {
    const code = { parts: [{ code: "x" }] };
    const between = (before: string, after: string) =>
      expand([{ text: before }, code, { text: after }], String);
    assert.equal(between("a", " b"), "a\n```\nx\n```\nb");
    assert.equal(between("a\n", " \nb"), "a\n```\nx\n```\nb");
    assert.equal(between("a", " "), "a\n```\nx\n```");
    assert.equal(expand([code], String), "```\nx\n```");
  });

  it("shows every character of what the user approves", () => {
    assert.equal(unambiguous("rm\u200b \u2066x\r\n\x7f"), "rm<U+200B> <U+2066>x␍\n␡");
  });
});
