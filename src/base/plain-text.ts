import { isUtf8 } from "node:buffer";

function decoded(buffer: Buffer): string {
  const mark = buffer.length % 2 === 0 ? buffer.toString("hex", 0, 2) : "";
  if (mark === "fffe") return buffer.toString("utf16le");
  if (mark === "feff") return Buffer.from(buffer).swap16().toString("utf16le");
  return buffer.toString(isUtf8(buffer) ? "utf8" : "latin1");
}

/** A file's text: decoded, and without a BOM or the CR of CRLF. */
export const plainText = (content: Buffer): string =>
  decoded(content)
    .replace(/^\ufeff/, "")
    .replaceAll("\r\n", "\n");
