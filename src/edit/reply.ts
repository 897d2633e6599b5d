// From the model's answer to buffer lines.
import * as z from "zod";
import { fail, succeed, type Result } from "../base/outcome";

const QUOTED_CHARS = 200;

export const OUTPUT_SCHEMA = {
  type: "object",
  properties: { replacement: { type: "string" } },
  required: ["replacement"],
  additionalProperties: false,
};
const replySchema = z.object({ replacement: z.string() });

/** A provider that ignores the schema may put the JSON in a code block. */
function replacementIn(answer: string): string | undefined {
  const json = /^```\w*\r?\n([^]*)\n```$/.exec(answer.trim())?.[1] ?? answer;
  try {
    return replySchema.parse(JSON.parse(json)).replacement;
  } catch {
    return undefined;
  }
}

const newlinesAtEnd = (lines: string[]) =>
  lines.length - 1 - Math.max(0, lines.findLastIndex(Boolean));

const endsInReturn = (line: string) => line.endsWith("\r");

/**
 * Puts back the CRs that the model left out. The buffer of a file with mixed line endings shows
 * them as text.
 */
function withReturns(lines: string[], old: string[]): string[] {
  const had = new Set(old);
  const isAll = old.every(endsInReturn);
  return lines.map((line) =>
    !had.has(line) && (isAll || had.has(`${line}\r`)) ? `${line}\r` : line,
  );
}

function linesOf(replacement: string, old: string[]): string[] {
  if (replacement === old.join("\n")) return old;
  if (replacement === "") return [];
  // Neovim strips the CR of CRLF endings, so a CR that the old lines still have is part of their
  // text.
  const hasReturns = old.some(endsInReturn);
  const lines = replacement.split(hasReturns ? "\n" : /\r?\n/);
  // A final newline only ends the last line, unless the old lines also ended with a blank line.
  const whole = newlinesAtEnd(lines) > newlinesAtEnd(old) ? lines.slice(0, -1) : lines;
  return hasReturns && !whole.some(endsInReturn) ? withReturns(whole, old) : whole;
}

/** The lines that replace `old`. An empty list means that the old lines are deleted. */
export function readReply(answer: string, old: string[]): Result<string[]> {
  const replacement = replacementIn(answer);
  if (replacement !== undefined) return succeed(linesOf(replacement, old));
  const said = answer.replace(/[\s\p{Cc}]+/gu, " ").trim();
  const quote = said.length > QUOTED_CHARS ? `${said.slice(0, QUOTED_CHARS)}…` : said;
  return fail(
    `Codex gave no replacement${said && `, but said "${quote}"`}. Reword the instruction, or try again.`,
  );
}
