// Ties a build to the sources it came from, so that an update never runs a stale host.
const { existsSync, readdirSync, readFileSync, statSync } = require("node:fs");
const { join } = require("node:path");

const checkout = () => join(__dirname, "..", "..");

const sourcesIn = (root, folder) =>
  readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const name = `${folder}/${entry.name}`;
    if (entry.isDirectory()) return sourcesIn(root, name);
    return name.endsWith(".ts") ? [name] : [];
  });

// FNV-1a, because loading node:crypto would delay the host's start more than this loop does.
function hashOf(path) {
  const bytes = readFileSync(path);
  let hash = 0x811c9dc5;
  for (let at = 0; at < bytes.length; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return hash;
}

/** Each source with its time of change and its hash. */
function sourceStamp(root = checkout()) {
  return ["package.json", ...sourcesIn(root, "src")].map((name) => {
    const path = join(root, name);
    return [name, statSync(path).ctimeMs, hashOf(path)];
  });
}

/**
 * Whether the build matches the sources. It hashes only files whose time has changed. A new source
 * file needs no check, since it matters only once an existing file imports it.
 */
function isBuilt(root = checkout()) {
  try {
    const stamp = JSON.parse(readFileSync(join(root, "dist", "stamp"), "utf8"));
    // A packed release has a build and no sources.
    if (!existsSync(join(root, "src"))) return true;
    return stamp.every(([name, changedAt, hash]) => {
      const path = `${root}/${name}`;
      return statSync(path).ctimeMs === changedAt || hashOf(path) === hash;
    });
  } catch {
    return false;
  }
}

module.exports = { isBuilt, sourceStamp };
