import { build } from "esbuild";
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { sourceStamp } from "../rplugin/codex/stamp.js";

const root = join(import.meta.dirname, "..");

// `neovim` loads winston for its default logger, which the host replaces.
const withoutWinston = {
  name: "without-winston",
  setup(bundler) {
    bundler.onResolve({ filter: /^winston$/ }, ({ path }) => ({ path, namespace: "empty" }));
    bundler.onLoad({ filter: /./, namespace: "empty" }, () => ({ contents: "" }));
  },
};

const options = {
  absWorkingDir: root,
  bundle: true,
  // A linked node_modules would otherwise put its real path into the bundle.
  preserveSymlinks: true,
  platform: "node",
  target: "node20.19",
};
const asScript = { ...options, format: "cjs", supported: { "dynamic-import": false } };
const asModule = {
  ...options,
  format: "esm",
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  },
};

// A running Codex may start the MCP server at any moment, so its file is replaced by a rename.
const SERVER = "mcp-server.mjs";
const dist = join(root, "dist");

const stamp = sourceStamp();
mkdirSync(dist, { recursive: true });
for (const name of readdirSync(dist)) {
  if (name !== SERVER) rmSync(join(dist, name), { recursive: true, force: true });
}
await Promise.all([
  build({
    ...asScript,
    entryPoints: ["src/main.ts"],
    outfile: join(dist, "host.cjs"),
    // Stack traces in :CodexLog show these names.
    keepNames: true,
    // The package's index also loads its plugin host, which a snapshot cannot hold.
    alias: { neovim: "neovim/lib/api/client.js" },
    plugins: [withoutWinston],
  }),
  build({
    ...asModule,
    entryPoints: ["src/tools/mcp-server.ts"],
    outfile: join(dist, `new-${SERVER}`),
  }),
]);
renameSync(join(dist, `new-${SERVER}`), join(dist, SERVER));

// These files are valid only on this machine, and are not packed. Stack traces refer to the script.
const local = join(dist, "local");
const script = join(local, "snapshot.cjs");
const snapshot = join(local, "snapshot");
await build({ ...asScript, entryPoints: ["rplugin/codex/snapshot.js"], outfile: script });
const v8Flags = readFileSync(join(root, "rplugin/codex/v8-flags"), "utf8").match(/^--\S+/gm);
const flags = [...v8Flags, "--snapshot-blob", snapshot, "--build-snapshot"];
const made = spawnSync(process.execPath, [...flags, script], { env: {}, encoding: "utf8" });
if (made.status !== 0) {
  rmSync(snapshot, { force: true });
  console.warn(
    `This Node made no start-up snapshot, so the host starts slower.\n${made.stderr.slice(-500)}`,
  );
}
writeFileSync(join(local, "node"), process.execPath);

// Nothing else runs :helptags for a clone, a tarball or a `dir` spec.
const tags = readFileSync(join(root, "doc/codex.txt"), "utf8").matchAll(
  /(?<=^|\s)\*([^\s*|]+)\*(?=\s|$)/g,
);
const tagLine = ([anchor, tag]) => `${tag}\tcodex.txt\t/${anchor.replace(/[\\/]/g, "\\$&")}\n`;
writeFileSync(join(root, "doc/tags"), [...tags].map(tagLine).sort().join(""));

writeFileSync(join(dist, "stamp"), JSON.stringify(stamp));
