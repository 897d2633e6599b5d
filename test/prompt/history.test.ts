import assert from "node:assert/strict";
import {
  appendFileSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readChatPrompts, saveChatPrompt } from "../../src/prompt/chat-history";
import { readHistory } from "../../src/prompt/history";
import { defer } from "../support/cleanup";

const entry = (text: string) => `${JSON.stringify({ session_id: "s", ts: 1, text })}\n`;

function home() {
  const folder = mkdtempSync(join(tmpdir(), "cx-"));
  defer(() => rmSync(folder, { recursive: true }));
  return { folder, file: join(folder, "history.jsonl"), read: () => readHistory(folder, []) };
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

  it("is merged by time with the chat's, which is private and bounded", () => {
    const { folder, file } = home();
    writeFileSync(file, entry("terminal"));
    saveChatPrompt(folder, { at: 500, text: "before" });
    saveChatPrompt(folder, { at: 1500, text: "after" });
    const own = join(folder, "codex-history");
    for (const name of readdirSync(own))
      assert.equal(statSync(join(own, name)).mode & 0o777, 0o600);
    writeFileSync(join(own, "later.json"), '{"format":2,"at":9,"text":"x"}');
    const merged = readHistory(folder, [], readChatPrompts(folder));
    assert.deepEqual(merged, { ok: true, value: ["after", "terminal", "before"] });
    assert.equal(
      readHistory(folder, ['history.persistence="none"'], readChatPrompts(folder)).ok,
      false,
    );
    for (const letter of "abcdef")
      saveChatPrompt(folder, { at: 2000, text: letter.repeat(2 ** 20) });
    assert.equal(readChatPrompts(folder).filter(({ at }) => at === 2000).length, 3);
  });

  it("is read only at its end", () => {
    const { file, read } = home();
    writeFileSync(file, entry("ancient"));
    truncateSync(file, 3 * 2 ** 30);
    appendFileSync(file, `\n${entry("recent")}`);
    assert.deepEqual(read(), { ok: true, value: ["recent"] });
  });
});
