// Ties a build to the sources it came from, so that an update never runs a stale host.
const { existsSync, readdirSync, readFileSync, statSync } = require("node:fs");
const { join } = require("node:path");

const checkout = () => join(__dirname, "..", "..");

const sourcesIn = (root, folder) =>
  readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const name = `${folder}/${entry.name}`;
    return entry.isDirectory() ? sourcesIn(root, name) : name.endsWith(".ts") ? [name] : [];
  });

// FNV-1a: loading node:crypto would cost the host more than the hashing does.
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

/** Reads only the files that have been touched since the build. A new one needs an old one changed. */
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
