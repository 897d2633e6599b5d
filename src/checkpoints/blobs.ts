// Stores file contents as git's loose objects. They are written and read here, so that this works
// without git.
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { deflate, deflateSync, inflate, inflateSync } from "node:zlib";
import { Refusal, statOf } from "./disk";
import { inputOf, listOf, storeGit } from "./git";
import { writeWhole } from "./layout";
import { megabytes } from "./limits";
import { readPacked } from "./packed";

const { constants } = fs;

/** Up to this size, compressing takes less time than handing the work to another thread. */
const SMALL_BYTES = 32 * 1024;

const headerOf = (content: Buffer) => Buffer.from(`blob ${content.length}\0`);
const fileOf = (blob: string) => join("git/objects", blob.slice(0, 2), blob.slice(2));

export const blobOf = (content: Buffer) =>
  createHash("sha1").update(headerOf(content)).update(content).digest("hex");

export const isLink = (mode: number) => (mode & constants.S_IFMT) === constants.S_IFLNK;

/** A link's permissions mean nothing, and differ between systems. */
export const modeOf = (mode: number) =>
  isLink(mode) ? constants.S_IFLNK | 0o777 : constants.S_IFREG | (mode & 0o7777);

export async function writeBlob(home: string, content: Buffer): Promise<string> {
  const blob = blobOf(content);
  const object = Buffer.concat([headerOf(content), content]);
  const compress = content.length > SMALL_BYTES ? promisify(deflate) : deflateSync;
  const packed = await compress(object, { level: 1 });
  fs.mkdirSync(dirname(join(home, fileOf(blob))), { recursive: true, mode: 0o700 });
  await writeWhole(home, fileOf(blob), packed);
  return blob;
}

/** Nothing if the object is missing or damaged. */
async function readLoose(home: string, blob: string): Promise<Buffer | undefined> {
  const path = join(home, fileOf(blob));
  if (!fs.existsSync(path)) return undefined;
  try {
    const packed = fs.readFileSync(path);
    const expand = packed.length > SMALL_BYTES ? promisify(inflate) : inflateSync;
    const object = await expand(packed);
    return object.subarray(object.indexOf(0) + 1);
  } catch {
    return undefined;
  }
}

export async function readBlob(home: string, blob: string): Promise<Buffer> {
  const content = (await readLoose(home, blob)) ?? (await readPacked(home, blob));
  if (content && blobOf(content) === blob) return content;
  throw new Refusal("That version of the file is no longer in the checkpoints.");
}

/** Those of `objects` that the store has. Needs git. */
export async function presentAmong(home: string, objects: string[]): Promise<string[]> {
  const check = ["cat-file", "--batch-check=%(objectname)", "--buffer"];
  const found = await storeGit(home, check, { input: inputOf(objects, "\n") });
  return listOf(found, "\n").filter((line) => !line.endsWith(" missing"));
}

/** A file's bytes or a link's target. Nothing if there is neither. */
export function contentOf(path: string, mostBytes = Infinity) {
  const stat = statOf(path);
  if (!stat || stat.isDirectory()) return undefined;
  const mode = modeOf(stat.mode);
  if (stat.isSymbolicLink()) return { content: fs.readlinkSync(path, "buffer"), mode };
  if (!stat.isFile()) throw new Refusal(`${path} is not a regular file.`);
  if (stat.size > mostBytes) throw new Refusal(`${path} is over ${megabytes(mostBytes)}.`);
  const file = fs.openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    return { content: fs.readFileSync(file), mode };
  } finally {
    fs.closeSync(file);
  }
}
