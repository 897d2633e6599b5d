import { readFileSync } from "node:fs";
import { unambiguous } from "../base/visible";

/** A file's content with one character for each byte, so that no encoding can alter it. */
export type Bytes = string;

export const bytesOf = (text: string): Bytes => Buffer.from(text).toString("latin1");
export const bufferOf = (bytes: Bytes): Buffer => Buffer.from(bytes, "latin1");

/** Nothing, if there is no such file. */
export function readBytes(path: string): Bytes | undefined {
  try {
    return readFileSync(path, "latin1");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw error;
  }
}

/** Lines to show. A BOM and CRLF are how the file is saved, not what it says. */
export function displayLines(bytes: Bytes | undefined): string[] {
  const text = bufferOf(bytes ?? "").toString();
  const plain = text
    .replace(/^\ufeff/, "")
    .replaceAll("\r\n", "\n")
    .replace(/\n$/, "");
  return unambiguous(plain).split("\n");
}
