// Gets a fresh clone ready for development. Uses Node's own modules only: it runs before `npm ci`.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isBuilt } from "../rplugin/codex/stamp.js";

export const root = join(import.meta.dirname, "..");
const tools = join(root, ".tools");
const TESTED_CODEX = "0.177.3";
const SERVERS = ["clang-tools=22", "gopls=0.20", "go-nocgo=1.26", "lua-language-server=3.17"];
const CONDA_FORGE = ["--override-channels", "--channel", "conda-forge"];
const QUIET = ["--no-audit", "--no-fund", "--loglevel=error"];

function fail(message) {
  console.error(message);
  process.exit(1);
}

function step(title, command, args) {
  console.error(`${title}…`);
  const shell = process.platform === "win32";
  return spawnSync(command, args, { cwd: root, stdio: ["ignore", 2, 2], shell }).status === 0;
}

function ensureDependencies() {
  const lock = readFileSync(join(root, "package-lock.json"), "utf8");
  const installed = join(root, "node_modules", ".installed-lock");
  if (existsSync(installed) && readFileSync(installed, "utf8") === lock) return;
  if (!step("Installing dependencies", "npm", ["ci", "--include=dev", ...QUIET])) {
    fail("`npm ci` failed; see its output above.");
  }
  writeFileSync(installed, lock);
}

/** The absolute path of `command`, if it is Neovim 0.11 or later. */
function usableNeovim(command) {
  const script = "lua io.write(vim.fn.has('nvim-0.11') == 1 and vim.v.progpath or '')";
  const args = ["--clean", "--headless", "-c", script, "-c", "quit"];
  return spawnSync(command, args, { encoding: "utf8" }).stdout || undefined;
}

function ensureNeovim() {
  const folder = join(tools, "neovim");
  const unpacked = join(folder, "usr", "bin", "nvim");
  const found = usableNeovim("nvim") ?? usableNeovim(unpacked);
  if (found) return found;
  if (existsSync("/etc/debian_version")) {
    step("Unpacking Neovim from Debian", "bash", ["scripts/unpack-neovim.sh", folder]);
  }
  return (
    usableNeovim(unpacked) ??
    fail("Neovim 0.11 or later is needed. Install it from https://neovim.io and put it on PATH.")
  );
}

/** Tests that need a plugin which is not in this folder are skipped, so only CI insists on it. */
function ensurePlugins() {
  const folder = join(tools, "plugins");
  if (existsSync(folder) || !existsSync("/etc/debian_version")) return folder;
  mkdirSync(tools, { recursive: true });
  const args = ["scripts/unpack-plugins.sh", folder];
  if (!step("Unpacking lualine and Telescope from Debian", "bash", args) && process.env.CI) {
    fail("Could not unpack the plugins; see the output above.");
  }
  return folder;
}

/** Tests of a language server that is neither in this folder nor on PATH are skipped, except in CI. */
function ensureLanguageServers() {
  const folder = join(tools, "servers");
  const programs = join(folder, "bin");
  if (existsSync(programs)) return programs;
  const args = ["create", "--yes", "--quiet", "--prefix", folder, ...CONDA_FORGE, ...SERVERS];
  const canInstall = spawnSync("micromamba", ["--version"]).status === 0;
  const isInstalled =
    canInstall && step("Installing language servers from conda-forge", "micromamba", args);
  if (!isInstalled && process.env.CI) {
    fail("Could not install the language servers. That needs micromamba on PATH.");
  }
  return programs;
}

function ensureCodex() {
  const version = process.env.CODEX_VERSION || TESTED_CODEX;
  const folder = join(tools, `codex-${version}`);
  const codex = join(folder, "node_modules", ".bin", "codex");
  if (existsSync(codex)) return codex;
  mkdirSync(folder, { recursive: true });
  const args = ["install", "--prefix", folder, `@openai/codex@${version}`, ...QUIET];
  if (!step(`Installing Codex ${version}`, "npm", args)) {
    fail(`Could not install @openai/codex@${version}; see the output above.`);
  }
  return codex;
}

/** Returns the variables that tell tests and scripts where the real programs are. */
export function prepare({ isForTests }) {
  ensureDependencies();
  if (!isBuilt() && !step("Building the host", process.execPath, ["scripts/build.mjs"])) {
    fail("The build failed; see its output above.");
  }
  return {
    TEST_NVIM: ensureNeovim(),
    TEST_CODEX: ensureCodex(),
    ...(isForTests && {
      TEST_PLUGINS: process.env.TEST_PLUGINS || ensurePlugins(),
      TEST_SERVERS: ensureLanguageServers(),
    }),
  };
}
