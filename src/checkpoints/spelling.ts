// On a disk that ignores case, `foo` also opens `Foo`. Checkpoints treat them as two names, as on
// any other disk, so that a rename between them is a change and can be taken back.
import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { parentsOf, stampOf, statOf } from "./disk";

const LISTING_CACHE_MS = 1000;

/** Each folder's names are cached, so that checking many of its files lists it once. */
const listings = new Map<string, { stamp: string; names: Set<string> }>();

function exists(path: string): boolean {
  try {
    return statOf(path) !== undefined;
  } catch {
    return false;
  }
}

function isListed(path: string): boolean {
  const folder = dirname(path);
  const stamp = stampOf(statOf(`${folder}/`));
  let listing = listings.get(folder);
  if (listing?.stamp !== stamp) {
    if (listings.size === 0) setTimeout(() => listings.clear(), LISTING_CACHE_MS).unref();
    // macOS may list "é" as two characters.
    listing = { stamp, names: new Set(readdirSync(folder).map((name) => name.normalize())) };
    listings.set(folder, listing);
  }
  return listing.names.has(basename(path).normalize());
}

const flipped = (letter: string) =>
  letter === letter.toLowerCase() ? letter.toUpperCase() : letter.toLowerCase();

/** Whether `name`, a path below the folder, leads somewhere in another case too. */
export function existsInOtherCase(folder: string, name: string): boolean {
  // Disks differ in which letters they take for the same, but agree on ASCII.
  const other = name.replace(/[a-z]/i.test(name) ? /[a-z]/gi : /\p{L}/gu, flipped);
  return other !== name && exists(`${folder}/${other}`);
}

/**
 * Whether the path leads to a file whose real name differs in case. Only the part below `folder`
 * counts.
 */
export function isMisspelled(folder: string, path: string): boolean {
  if (!path.startsWith(`${folder}/`)) return false;
  const name = path.slice(folder.length + 1);
  if (!existsInOtherCase(folder, name) || !exists(path)) return false;
  try {
    return [name, ...parentsOf(name)].some((each) => !isListed(join(folder, each)));
  } catch {
    // A folder that cannot be listed does not tell how its names are spelled.
    return false;
  }
}
