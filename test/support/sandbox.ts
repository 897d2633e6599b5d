import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { startAccount } from "./account";
import { cleanUp, defer } from "./cleanup";
import {
  codex,
  codexMinor,
  nativeFolder,
  OFFLINE,
  removeSockets,
  sharedPackages,
  turnOffUpdater,
} from "./codex";
import { startModel, type Reply } from "./model";
import { endProcessesWith, processesWith } from "./processes";

export { codex, codexMinor };
export const checkout = join(__dirname, "..", "..");
export const nvimProgram = process.env.TEST_NVIM;

/** Skips a test that needs the terminal to be on the link, if this Codex has no shared server. */
export function needsSharedServer(this: Mocha.Context) {
  if (codexMinor < 160) this.skip();
}

export interface SandboxOptions {
  files?: Record<string, string | Buffer>;
  /** Top-level lines for Codex's config.toml. */
  toml?: string;
  /** Codex features to turn on. */
  features?: string[];
  trusted?: boolean;
  /** Plays Codex's own provider, which needs a ChatGPT account. Both are served on loopback. */
  login?: "in" | "out";
  /** What that account's organisation enforces, as in `requirements.toml`. */
  requirements?: string;
  /**
   * Codex as npm installs it. Otherwise it runs without its Node launcher, its updater, its bundled
   * skills and its snapshot of the login shell, which cost a fifth of a short test.
   */
  stock?: boolean;
  fallback?: (prompt: string) => Reply;
}

export const ASK_FIRST = 'sandbox_mode = "read-only"\napproval_policy = "on-request"';
export const NEVER_ASK = 'sandbox_mode = "danger-full-access"\napproval_policy = "never"';

/**
 * Makes Codex wait for its MCP servers. By default it starts a turn without one that takes over a
 * second, and the scripted model would call its tool anyway.
 */
const WAIT_FOR_MCP = "mcp_optional_startup_grace_ms = 0";

/** Tests turn `stock` off; the benchmarks and `npm start` leave it on. */
export const sandboxDefaults = { stock: true };

/** A home, a git project and a scripted model, all gone after `cleanUp`. */
export async function createSandbox(options: SandboxOptions = {}) {
  if (!codex) throw new Error("Run this through npm, which provides Neovim and Codex.");
  const { stock = sandboxDefaults.stock } = options;
  const home = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "cx-")));
  const codexHome = join(home, ".codex");
  const marker = `CODEX_NVIM_SANDBOX=${home}`;
  const model = await startModel(options.fallback);
  defer(async () => {
    model.stop();
    await endProcessesWith(marker);
    removeSockets(codexHome);
    fs.rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });

  const account = options.login && (await startAccount(home, codexHome, options.requirements));
  const env = {
    PATH: [
      stock ? dirname(codex) : nativeFolder(),
      dirname(process.execPath),
      process.env.PATH,
      // The bubblewrap that comes with Codex. If PATH had none, Codex would use this one too, but
      // with a warning in every chat.
      join(nativeFolder(), "..", "codex-resources"),
    ].join(delimiter),
    HOME: home,
    TMPDIR: join(home, "tmp"),
    CODEX_HOME: codexHome,
    CODEX_NVIM_SANDBOX: home,
    // npm's launcher sets this. Codex then offers the same update when it runs without the
    // launcher.
    CODEX_MANAGED_BY_NPM: "1",
    LANG: "C.UTF-8",
    SHELL: "/bin/sh",
    TERM: process.env.TERM ?? "xterm-256color",
    ...account?.env,
  };
  fs.mkdirSync(env.TMPDIR);
  fs.mkdirSync(codexHome);
  fs.symlinkSync(await sharedPackages(), join(codexHome, "packages"));
  if (!stock) turnOffUpdater(codexHome);
  if (options.login === "in") account.logIn();
  const configFile = join(codexHome, "config.toml");
  fs.writeFileSync(
    configFile,
    `${account ? `openai_base_url = "${model.url}"\n${account.toml}` : 'model_provider = "local"'}
check_for_update_on_startup = false
${stock ? "" : "skills.bundled.enabled = false"}
${codexMinor < 177 ? "" : WAIT_FOR_MCP}
${options.toml ?? ""}
[model_providers.local]
name = "local"
base_url = "${model.url}"
wire_api = "responses"
request_max_retries = 0
stream_max_retries = 0
${OFFLINE}${stock ? "" : "shell_snapshot = false"}
${account ? "enable_request_compression = false" : ""}
${(options.features ?? []).map((name) => `${name} = true\n`).join("")}`,
  );

  function addProject(name: string, files: SandboxOptions["files"] = {}, trusted = true) {
    const root = join(home, name);
    const path = (file: string) => join(root, file);
    const write = (file: string, content: string | Buffer) => {
      fs.mkdirSync(dirname(path(file)), { recursive: true });
      fs.writeFileSync(path(file), content);
    };
    const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
    const git = (...args: string[]) =>
      execFileSync("git", [...identity, ...args], { cwd: root, env, encoding: "utf8" });
    fs.mkdirSync(root, { recursive: true });
    for (const [file, content] of Object.entries(files)) write(file, content);
    git("init", "--quiet", "--initial-branch=main");
    if (trusted) {
      fs.appendFileSync(
        configFile,
        `[projects.${JSON.stringify(root)}]\ntrust_level = "trusted"\n`,
      );
    }
    const read = (file: string) => fs.readFileSync(path(file), "utf8");
    return { root, path, write, read, git, has: (file: string) => fs.existsSync(path(file)) };
  }

  return {
    home,
    codexHome,
    configFile,
    env,
    model,
    account,
    addProject,
    project: addProject("project", options.files, options.trusted),
    processes: (command: RegExp) =>
      processesWith(marker).filter((each) => command.test(each.command)),
  };
}

export type Sandbox = Awaited<ReturnType<typeof createSandbox>>;

for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, () => void cleanUp().finally(() => process.exit(1)));
}
