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

/** Models leave out the CRs that a file with mixed line ends has in its buffer. */
function withReturns(lines: string[], old: string[]): string[] {
  const [had, isAll] = [new Set(old), old.every(endsInReturn)];
  return lines.map((line) =>
    !had.has(line) && (isAll || had.has(`${line}\r`)) ? `${line}\r` : line,
  );
}

function linesOf(replacement: string, old: string[]): string[] {
  if (replacement === old.join("\n")) return old;
  if (replacement === "") return [];
  // A buffer has no CR of its file's line ends, so one that it does have is text.
  const hasReturns = old.some(endsInReturn);
  const lines = replacement.split(hasReturns ? "\n" : /\r?\n/);
  // A last newline ends the last line, unless it stands for a blank line that was there.
  const whole = newlinesAtEnd(lines) > newlinesAtEnd(old) ? lines.slice(0, -1) : lines;
  return hasReturns && !whole.some(endsInReturn) ? withReturns(whole, old) : whole;
}

/** The lines that take the place of `old`. None means that they are deleted. */
export function readReply(answer: string, old: string[]): Result<string[]> {
  const replacement = replacementIn(answer);
  if (replacement !== undefined) return succeed(linesOf(replacement, old));
  const said = answer.replace(/[\s\p{Cc}]+/gu, " ").trim();
  const quote = said.length > QUOTED_CHARS ? `${said.slice(0, QUOTED_CHARS)}…` : said;
  return fail(
    `Codex gave no replacement${said && `, but said "${quote}"`}. Reword the instruction, or try again.`,
  );
}
