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
  // The host holds its source in memory, twice.
  minify: true,
  lineLimit: 160,
};
const asScript = { ...options, format: "cjs", supported: { "dynamic-import": false } };
const asModule = {
  ...options,
  format: "esm",
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  },
};

// Any Codex may start the MCP server during a build, so that file is replaced in one step.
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

// What holds only for this machine, and is not packed.
const local = join(dist, "local");
const [script, snapshot] = [join(local, "snapshot.cjs"), join(local, "snapshot")];
await build({ ...asScript, entryPoints: ["rplugin/codex/snapshot.js"], outfile: script });
// esbuild leaves regular expressions as they are, and one wide character doubles the source in V8.
const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
writeFileSync(script, readFileSync(script, "utf8").replace(/[\u0080-\uffff]/g, escaped));
// With the V8 flags of lua/codex/host/node.lua, or Node would refuse the snapshot.
const small = ["--max-semi-space-size=1", "--optimize-for-size", "--no-opt"];
const flags = [...small, "--snapshot-blob", snapshot, "--build-snapshot"];
const made = spawnSync(process.execPath, [...flags, script], { env: {}, encoding: "utf8" });
if (made.status !== 0) {
  rmSync(snapshot, { force: true });
  console.warn(
    `This Node made no start-up snapshot, so the host starts slower.\n${made.stderr.slice(-500)}`,
  );
}
rmSync(script);
writeFileSync(join(local, "node"), process.execPath);

// Nothing else runs :helptags for a clone, a tarball or a `dir` spec.
const tags = readFileSync(join(root, "doc/codex.txt"), "utf8").matchAll(
  /(?<=^|\s)\*([^\s*|]+)\*(?=\s|$)/g,
);
const tagLine = ([anchor, tag]) => `${tag}\tcodex.txt\t/${anchor.replace(/[\\/]/g, "\\$&")}\n`;
writeFileSync(join(root, "doc/tags"), [...tags].map(tagLine).sort().join(""));

writeFileSync(join(dist, "stamp"), JSON.stringify(stamp));
