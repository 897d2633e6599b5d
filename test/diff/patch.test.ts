import { createTwoFilesPatch } from "diff";
import fc from "fast-check";
import assert from "node:assert/strict";
import { bytesOf } from "../../src/diff/bytes";
import { withoutChange } from "../../src/diff/merge";
import { applied, parseDiff, reverted } from "../../src/diff/patch";
import { holds, textOf } from "../support/property";

const content = textOf(
  "a\n",
  "b\n",
  "\n",
  "c\r\n",
  "é…",
  "-- x\n",
  "++ y\n",
  "\\ z\n",
  "\0",
  "\ufeff",
  "@@",
);

describe("patches", () => {
  it("apply and reverse to the exact bytes", () => {
    holds(
      fc.property(content, content, fc.constantFrom(1, 3), (before, after, context) => {
        fc.pre(before !== after);
        const whole = createTwoFilesPatch("a", "b", before, after, "", "", { context });
        const patch = parseDiff(whole.slice(whole.indexOf("\n@@") + 1));
        assert.equal(applied(bytesOf(before), patch), bytesOf(after));
        assert.equal(reverted(bytesOf(after), patch), bytesOf(before));
      }),
      1000,
    );
  });

  it("reverse under a later edit elsewhere, and leave that edit", () => {
    const unique = "one\ntwo\nthree\n";
    holds(
      fc.property(content, content, textOf("new\n"), (before, after, added) => {
        fc.pre(!(before + after).includes("\0"));
        const merged = withoutChange(unique + before, unique + after, added + unique + after);
        assert.equal(merged, added + unique + before);
      }),
    );
  });

  it("reverse next to a later edit, in UTF-16 too, but not under one nor in a binary file", () => {
    const wide = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le").toString("latin1");
    for (const saved of [(text: string) => text, wide]) {
      const without = (now: string) =>
        withoutChange(saved("x\na\nb"), saved("x\nA\nb"), saved(now));
      assert.equal(without("x\nA\nB\n"), saved("x\na\nB\n"));
      assert.equal(without("x\na\nB"), saved("x\na\nB"));
      assert.equal(without("x\nmine\nb"), undefined);
    }
    assert.equal(withoutChange("\0\na\n", "\0\nA\n", "\0\nA\nB"), undefined);
  });

  it("do not reverse once their lines have changed", () => {
    assert.equal(reverted("a\nmine\n", parseDiff("@@ -1,2 +1,2 @@\n a\n-b\n+B\n")), undefined);
  });
});
