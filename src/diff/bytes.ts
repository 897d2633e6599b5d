import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { unambiguous } from "../base/visible";

/** A file's content with one character for each byte, so that no encoding can alter it. */
export type Bytes = string;

export const bytesOf = (text: string): Bytes => Buffer.from(text).toString("latin1");
export const bufferOf = (bytes: Bytes): Buffer => Buffer.from(bytes, "latin1");

/** Returns undefined if there is no such file. */
export function readBytes(path: string): Bytes | undefined {
  try {
    return readFileSync(path, "latin1");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw error;
  }
}

function decoded(buffer: Buffer): string {
  const mark = buffer.length % 2 === 0 ? buffer.toString("hex", 0, 2) : "";
  if (mark === "fffe") return buffer.toString("utf16le");
  if (mark === "feff") return buffer.swap16().toString("utf16le");
  return buffer.toString(isUtf8(buffer) ? "utf8" : "latin1");
}

/** The file's text: decoded, and without a BOM or the CR of CRLF. */
export const plainText = (bytes: Bytes | undefined): string =>
  decoded(bufferOf(bytes ?? ""))
    .replace(/^\ufeff/, "")
    .replaceAll("\r\n", "\n");

/** The file's lines for display. */
export function displayLines(bytes: Bytes | undefined): string[] {
  const plain = plainText(bytes).replace(/\n$/, "");
  return unambiguous(plain).split("\n");
}
