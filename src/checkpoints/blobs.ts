// Contents as git's loose objects, written and read here so that this works with no git.
import { createHash } from "node:crypto";
import { constants } from "node:fs";
import * as fs from "node:fs/promises";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { deflate, inflate } from "node:zlib";
import { Refusal, statOf } from "./disk";
import { writeWhole } from "./layout";
import { megabytes } from "./limits";
import { readPacked } from "./packed";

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
  const packed = await promisify(deflate)(Buffer.concat([headerOf(content), content]), {
    level: 1,
  });
  await fs.mkdir(dirname(join(home, fileOf(blob))), { recursive: true, mode: 0o700 });
  await writeWhole(home, fileOf(blob), packed);
  return blob;
}

export async function readBlob(home: string, blob: string): Promise<Buffer> {
  const content = await fs
    .readFile(join(home, fileOf(blob)))
    .then((packed) => promisify(inflate)(packed))
    .then((object) => object.subarray(object.indexOf(0) + 1))
    .catch(() => readPacked(home, blob));
  if (content && blobOf(content) === blob) return content;
  throw new Refusal("That version of the file is no longer in the checkpoints.");
}

/** A file's bytes or a link's target. Nothing if there is neither. */
export async function contentOf(path: string, mostBytes = Infinity) {
  const stat = statOf(path);
  if (!stat || stat.isDirectory()) return undefined;
  const mode = modeOf(stat.mode);
  if (stat.isSymbolicLink()) return { content: await fs.readlink(path, "buffer"), mode };
  if (!stat.isFile()) throw new Refusal(`${path} is not a regular file.`);
  if (stat.size > mostBytes) throw new Refusal(`${path} is over ${megabytes(mostBytes)}.`);
  const flag = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;
  return { content: await fs.readFile(path, { flag }), mode };
}
