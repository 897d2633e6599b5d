import fc from "fast-check";
import assert from "node:assert/strict";
import { readReply } from "../../src/edit/reply";
import { SEED } from "../support/property";

const read = (replacement: string, old: string[]) =>
  readReply(JSON.stringify({ replacement }), old);

describe("an edit's reply", () => {
  it("becomes lines, however they end", () => {
    const cases: [string, string[], string[]][] = [
      ["x\ny", ["a"], ["x", "y"]],
      ["x\ny\n", ["a"], ["x", "y"]],
      ["x\r\ny\r\n", ["a"], ["x", "y"]],
      ["x\n\n", ["a"], ["x", ""]],
      ["x\n", ["a", ""], ["x", ""]],
      ["x\n\n", ["a", ""], ["x", ""]],
      ["x\n", [""], ["x"]],
      ["x\r\ny", ["a\r", "b"], ["x\r", "y"]],
      ["a\nx\n", ["a\r", "b\r"], ["a\r", "x\r"]],
      ["a\nx\nb", ["a\r", "b"], ["a\r", "x", "b"]],
      ["\n", ["a"], [""]],
      ["", ["a"], []],
    ];
    for (const [text, old, lines] of cases)
      assert.deepEqual(read(text, old), { ok: true, value: { lines, others: [] } }, text);
  });

  it("changes nothing if it repeats the lines", () => {
    const lines = fc.array(fc.constantFrom("", "a", " ", "b\r"), { minLength: 1 });
    fc.assert(
      fc.property(lines, fc.constantFrom("", "\n"), (old, end) =>
        assert.deepEqual(read(old.join("\n") + end, old), {
          ok: true,
          value: { lines: old, others: [] },
        }),
      ),
      { seed: SEED },
    );
  });

  it("is read from a code block, and refused if it is not the JSON that was asked for", () => {
    assert.deepEqual(readReply('```json\n{"replacement":"x"}\n```', ["a"]), {
      ok: true,
      value: { lines: ["x"], others: [] },
    });
    for (const answer of [
      "",
      "Sorry.",
      "null",
      '"x"',
      '{"replacement":null}',
      '{"replacement":"x',
    ]) {
      assert.match(JSON.stringify(readReply(answer, ["a"])), /Codex gave no replacement/);
    }
  });
});
