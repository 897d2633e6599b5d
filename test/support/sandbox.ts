import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { cleanUp, defer } from "./cleanup";
import { startModel, type Reply } from "./model";
import { endProcessesWith, processesWith } from "./processes";

export const checkout = join(__dirname, "..", "..");
export const codex = process.env.TEST_CODEX;
export const nvimProgram = process.env.TEST_NVIM;
export const codexMinor = Number(/codex-0\.(\d+)/.exec(codex ?? "")?.[1]);

/** Skips a test of the link between terminal and editor, on a Codex that has none. */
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
  /** Leaves out the scripted model, so that Codex asks for a login. */
  loggedOut?: boolean;
  fallback?: (prompt: string) => Reply;
}

export const ASK_FIRST = 'sandbox_mode = "read-only"\napproval_policy = "on-request"';
export const NEVER_ASK = 'sandbox_mode = "danger-full-access"\napproval_policy = "never"';

const OFFLINE = `[analytics]
enabled = false
[features]
apps = false
plugins = false
remote_plugin = false
daemon_updates = false
`;

/** The server's socket lies outside its home, behind a link. */
function removeSocket(codexHome: string) {
  const link = join(codexHome, "app-server-control", "app-server-control.sock");
  if (fs.existsSync(link)) fs.rmSync(fs.realpathSync(link));
}

/** Codex copies 400 MB into each new home for its server, so the sandboxes share one copy. */
async function sharedPackages() {
  const home = join(codex, "..", "..", "..", "home");
  if (!fs.existsSync(join(home, "ready"))) {
    fs.mkdirSync(home, { recursive: true });
    fs.writeFileSync(join(home, "config.toml"), OFFLINE);
    const env = { PATH: process.env.PATH, HOME: home, CODEX_HOME: home };
    spawnSync(codex, ["app-server", "daemon", "start"], { env, stdio: "ignore" });
    await endProcessesWith(`CODEX_HOME=${home}`);
    removeSocket(home);
    fs.mkdirSync(join(home, "packages"), { recursive: true });
    fs.writeFileSync(join(home, "ready"), "");
  }
  return join(home, "packages");
}

/** A home, a git project and a scripted model, all gone after `cleanUp`. */
export async function createSandbox(options: SandboxOptions = {}) {
  if (!codex) throw new Error("Run this through npm, which provides Neovim and Codex.");
  const home = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "cx-")));
  const codexHome = join(home, ".codex");
  const marker = `CODEX_NVIM_SANDBOX=${home}`;
  const model = await startModel(options.fallback);
  defer(async () => {
    model.stop();
    await endProcessesWith(marker);
    removeSocket(codexHome);
    fs.rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });

  const env = {
    PATH: [dirname(codex), dirname(process.execPath), process.env.PATH].join(delimiter),
    HOME: home,
    TMPDIR: join(home, "tmp"),
    CODEX_HOME: codexHome,
    CODEX_NVIM_SANDBOX: home,
    LANG: "C.UTF-8",
    SHELL: "/bin/sh",
    TERM: process.env.TERM ?? "xterm-256color",
  };
  fs.mkdirSync(env.TMPDIR);
  fs.mkdirSync(codexHome);
  fs.symlinkSync(await sharedPackages(), join(codexHome, "packages"));
  const configFile = join(codexHome, "config.toml");
  fs.writeFileSync(
    configFile,
    `${options.loggedOut ? "" : 'model_provider = "local"'}
check_for_update_on_startup = false
${options.toml ?? ""}
[model_providers.local]
name = "local"
base_url = "${model.url}"
wire_api = "responses"
request_max_retries = 0
stream_max_retries = 0
${OFFLINE}${(options.features ?? []).map((name) => `${name} = true\n`).join("")}`,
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
    ...{ home, codexHome, configFile, env, model, addProject },
    project: addProject("project", options.files, options.trusted),
    processes: (command: RegExp) =>
      processesWith(marker).filter((each) => command.test(each.command)),
  };
}

export type Sandbox = Awaited<ReturnType<typeof createSandbox>>;

for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, () => void cleanUp().finally(() => process.exit(1)));
}
