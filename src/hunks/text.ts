// A file's bytes as the lines that Neovim shows for them, and back.
import { isUtf8 } from "node:buffer";

/** A larger file is not split into lines: all of its change is one hunk. */
export const MAX_BYTES = 8 * 2 ** 20;
const BOM = "\ufeff";

export interface Form {
  encoding: "utf8" | "latin1" | "utf16le" | "utf16be";
  hasBom: boolean;
  /** In a "mixed" file, a line's text includes its carriage return. */
  ending: "lf" | "crlf" | "mixed";
  isEnded: boolean;
}

export interface Text {
  lines: string[];
  form: Form;
}

export const PLAIN: Form = { encoding: "utf8", hasBom: false, ending: "lf", isEnded: true };

export const joined = (lines: string[]): string => (lines.length ? `${lines.join("\n")}\n` : "");
export const linesOf = (text: string): string[] => text.split("\n").slice(0, -1);

function encodingOf(bytes: Buffer): Form["encoding"] | undefined {
  const mark = bytes.length % 2 === 0 && bytes.toString("hex", 0, 2);
  if (mark === "fffe") return "utf16le";
  if (mark === "feff") return "utf16be";
  if (bytes.subarray(0, 8000).includes(0)) return undefined;
  return isUtf8(bytes) ? "utf8" : "latin1";
}

/** Nothing for a binary or very large file. */
export function decode(bytes: Buffer): Text | undefined {
  const encoding = bytes.length <= MAX_BYTES && encodingOf(bytes);
  if (!encoding) return undefined;
  const all =
    encoding === "utf16be"
      ? Buffer.from(bytes).swap16().toString("utf16le")
      : bytes.toString(encoding);
  const hasBom = all.startsWith(BOM);
  const body = hasBom ? all.slice(1) : all;
  let ending: Form["ending"] = "lf";
  if (body.includes("\r\n")) ending = /(?<!\r)\n/.test(body) ? "mixed" : "crlf";
  const lines = body.split(ending === "crlf" ? "\r\n" : "\n");
  const isEnded = lines.at(-1) === "";
  if (isEnded) lines.pop();
  return { lines, form: { encoding, hasBom, ending, isEnded } };
}

/** A Latin-1 file becomes UTF-8 if its lines have a character that Latin-1 lacks. */
export function encode({ lines, form }: Text): Buffer {
  const ending = form.ending === "crlf" ? "\r\n" : "\n";
  const last = form.isEnded && lines.length > 0 ? ending : "";
  const all = (form.hasBom ? BOM : "") + lines.join(ending) + last;
  if (form.encoding === "utf16be") return Buffer.from(all, "utf16le").swap16();
  const isTooWide = form.encoding === "latin1" && /[\u0100-\uffff]/.test(all);
  return Buffer.from(all, isTooWide ? "utf8" : form.encoding);
}

/** The lines as they would read in a file of another form, so that endings alone are no change. */
export function linesAs({ lines, form }: Text, { ending }: Form): string[] {
  if (form.ending === "mixed" && ending === "crlf")
    return lines.map((line) => line.replace(/\r$/, ""));
  if (form.ending !== "crlf" || ending !== "mixed") return lines;
  return lines.map((line, row) => (form.isEnded || row < lines.length - 1 ? `${line}\r` : line));
}
