// Ties a build to the sources it came from, so that an update never runs a stale host.
const { existsSync, readdirSync, readFileSync } = require("node:fs");
const { join } = require("node:path");

const root = join(__dirname, "..", "..");
const stampFile = join(root, "dist", "stamp");

// FNV-1a: loading node:crypto would cost the host more than the hashing does.
function sourceStamp() {
  const sources = readdirSync(join(root, "src"), { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .sort()
    .map((name) => join("src", name));
  let hash = 0x811c9dc5;
  for (const name of ["package.json", ...sources]) {
    const bytes = readFileSync(join(root, name));
    for (let at = 0; at < bytes.length; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  }
  return String(hash >>> 0);
}

function isBuilt() {
  if (!existsSync(stampFile)) return false;
  // A packed release has a build and no sources.
  return !existsSync(join(root, "src")) || readFileSync(stampFile, "utf8") === sourceStamp();
}

module.exports = { isBuilt, sourceStamp, stampFile };
