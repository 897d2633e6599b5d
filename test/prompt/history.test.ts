import assert from "node:assert/strict";
import { appendFileSync, mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readHistory } from "../../src/prompt/history";
import { defer } from "../support/cleanup";

const entry = (text: string) => `${JSON.stringify({ session_id: "s", ts: 1, text })}\n`;

function home() {
  const folder = mkdtempSync(join(tmpdir(), "cx-"));
  defer(() => rmSync(folder, { recursive: true }));
  return { file: join(folder, "history.jsonl"), read: () => readHistory(folder, []) };
}

describe("Codex's history", () => {
  it("is read newest first, past damaged lines, however it was saved", () => {
    const { file, read } = home();
    const text = `${entry("é")}{"text":\n42\n${entry("two\nlines")}${entry("last")}`;
    for (const saved of [
      text,
      text.trimEnd(),
      `\ufeff${text.replaceAll("\n", "\r\n")}`,
      Buffer.from(text, "latin1"),
      Buffer.from(`\ufeff${text}`, "utf16le"),
    ]) {
      writeFileSync(file, saved);
      assert.deepEqual(read(), { ok: true, value: ["last", "two\nlines", "é"] });
    }
  });

  it("is read only at its end", () => {
    const { file, read } = home();
    writeFileSync(file, entry("ancient"));
    truncateSync(file, 3 * 2 ** 30);
    appendFileSync(file, `\n${entry("recent")}`);
    assert.deepEqual(read(), { ok: true, value: ["recent"] });
  });
});
