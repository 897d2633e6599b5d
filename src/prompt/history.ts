// Codex's history.jsonl, which is only ever read, merged with the chat's prompts.
import { closeSync, existsSync, fstatSync, openSync, readFileSync, readSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { fail, messageOf, succeed, type Result } from "../base/outcome";
import { MOST_PROMPTS, type Prompt } from "./chat-history";

/** Room for a message at Codex's own limit. */
const TAIL_BYTES = 2 * 2 ** 20;

const entrySchema = z.object({ text: z.string().min(1), ts: z.number().catch(0) });

function decode(bytes: Buffer): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return bytes.toString("latin1");
  }
}

/** The lines of the file's end. The first may be cut short, and is then skipped as damaged. */
function tailLines(path: string): string[] {
  const file = openSync(path, "r");
  try {
    const { size } = fstatSync(file);
    const mark = Buffer.alloc(2);
    readSync(file, mark, 0, 2, 0);
    // The start is an even offset, so that it cannot split a UTF-16 code unit.
    const start = Math.max(0, size - (size % 2) - TAIL_BYTES);
    const tail = Buffer.alloc(size - start);
    readSync(file, tail, 0, tail.length, start);
    const wide = { fffe: "utf-16le", feff: "utf-16be" }[mark.toString("hex")];
    if (wide) return new TextDecoder(wide).decode(tail).split(/[\r\n]/);
    const lines = tail.toString("latin1").split(/[\r\n]/);
    return lines.map((line) => decode(Buffer.from(line, "latin1")));
  } finally {
    closeSync(file);
  }
}

function promptOf(line: string): Prompt[] {
  try {
    const { text, ts } = entrySchema.parse(JSON.parse(line));
    return [{ text, at: ts * 1000 }];
  } catch {
    return [];
  }
}

export function isHistoryOff(home: string, args: string[]): boolean {
  const config = join(home, "config.toml");
  const settings = [existsSync(config) ? readFileSync(config, "utf8") : "", ...args].join("\n");
  return /^[^#\n]*\bpersistence\s*=\s*["']?none\b/m.test(settings);
}

/** Newest first, each prompt once. */
export function readHistory(home: string, args: string[], ofChat: Prompt[] = []): Result<string[]> {
  const path = join(home, "history.jsonl");
  try {
    if (isHistoryOff(home, args)) {
      return fail(
        'Codex\'s history is off. Remove persistence = "none" from its config to keep one.',
      );
    }
    const ofCodex = existsSync(path) ? tailLines(path).reverse().flatMap(promptOf) : [];
    const newestFirst = [...ofCodex, ...ofChat].sort((a, b) => b.at - a.at);
    const prompts = [...new Set(newestFirst.map(({ text }) => text))].slice(0, MOST_PROMPTS);
    return prompts.length > 0 ? succeed(prompts) : fail(`There are no prompts in ${path} yet.`);
  } catch (error) {
    return fail(`Cannot read Codex's history: ${messageOf(error)}.`);
  }
}
