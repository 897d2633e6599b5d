import { readFileSync } from "node:fs";
import { plainText } from "../base/plain-text";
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

/** The file's lines for display. */
export function displayLines(bytes: Bytes | undefined): string[] {
  const plain = plainText(bufferOf(bytes ?? "")).replace(/\n$/, "");
  return unambiguous(plain).split("\n");
}
