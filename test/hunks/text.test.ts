import fc from "fast-check";
import assert from "node:assert/strict";
import { decode, encode } from "../../src/hunks/text";
import { holds, textOf } from "../support/property";

describe("a file's lines", () => {
  it("give the same bytes again, whatever the encoding and the endings", () => {
    const encodings = fc.constantFrom<(text: string) => Buffer>(
      (text) => Buffer.from(text),
      (text) => Buffer.from(`\ufeff${text}`),
      (text) => Buffer.from(text, "latin1"),
      (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
      (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
    );
    holds(
      fc.property(textOf("a", "é", "\n", "\r\n", "\r"), encodings, (text, bytesOf) => {
        const bytes = bytesOf(text);
        assert.deepEqual(encode(decode(bytes) ?? assert.fail("not text")), bytes);
      }),
    );
  });
});
