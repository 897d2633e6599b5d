// From the model's answer to buffer lines.
import * as z from "zod";
import { fail, succeed, type Result } from "../base/outcome";
import { onlyCodeOf } from "../markdown/lines";
import type { EditReply, OtherChange } from "./contract";

const QUOTED_CHARS = 200;

export const OUTPUT_SCHEMA = {
  type: "object",
  properties: {
    replacement: { type: "string" },
    other_changes: {
      type: "array",
      items: {
        type: "object",
        properties: { old: { type: "string" }, new: { type: "string" } },
        required: ["old", "new"],
        additionalProperties: false,
      },
    },
  },
  // A strict schema must require every field. A provider that ignores it may leave some out.
  required: ["replacement", "other_changes"],
  additionalProperties: false,
};
const answerSchema = z.object({
  replacement: z.string(),
  other_changes: z.array(z.object({ old: z.string(), new: z.string() })).nullish(),
});

/** A provider that ignores the schema may put the JSON in a code block. */
function parseAnswer(answer: string): z.infer<typeof answerSchema> | undefined {
  const json = onlyCodeOf(answer) ?? answer;
  try {
    return answerSchema.parse(JSON.parse(json));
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

function otherChangeOf(change: { old: string; new: string }): OtherChange {
  const split = (text: string) => (text === "" ? [] : text.replace(/\r?\n$/, "").split(/\r?\n/));
  return { old: split(change.old), new: split(change.new) };
}

/** The lines that replace `old`, and the changes elsewhere in the buffer. */
export function readReply(answer: string, old: string[]): Result<EditReply> {
  const parsed = parseAnswer(answer);
  if (parsed) {
    const others = (parsed.other_changes ?? []).filter((change) => change.old !== change.new);
    return succeed({ lines: linesOf(parsed.replacement, old), others: others.map(otherChangeOf) });
  }
  const said = answer.replace(/[\s\p{Cc}]+/gu, " ").trim();
  const quote = said.length > QUOTED_CHARS ? `${said.slice(0, QUOTED_CHARS)}…` : said;
  return fail(
    `Codex gave no replacement${said && `, but said "${quote}"`}. Reword the instruction, or try again.`,
  );
}
