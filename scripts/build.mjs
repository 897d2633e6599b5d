import { build } from "esbuild";
import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { sourceStamp, stampFile } from "../rplugin/codex/stamp.js";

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
  format: "esm",
  platform: "node",
  target: "node20.19",
  minifySyntax: true,
  minifyWhitespace: true,
  lineLimit: 160,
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
    ...options,
    entryPoints: ["src/main.ts"],
    outdir: dist,
    outExtension: { ".js": ".mjs" },
    splitting: true,
    plugins: [withoutWinston],
  }),
  build({
    ...options,
    entryPoints: ["src/tools/mcp-server.ts"],
    outfile: join(dist, `new-${SERVER}`),
  }),
]);
renameSync(join(dist, `new-${SERVER}`), join(dist, SERVER));
writeFileSync(stampFile, stamp);
