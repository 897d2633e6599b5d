// The Codex under test, and what a sandbox needs to know of its home.
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { endProcessesWith } from "./processes";

export const codex = process.env.TEST_CODEX;
export const codexMinor = Number(/codex-0\.(\d+)/.exec(codex ?? "")?.[1]);

export const OFFLINE = `[analytics]
enabled = false
[features]
apps = false
plugins = false
remote_plugin = false
daemon_updates = false
`;

/** The folder of the program that npm's `codex`, a Node script, starts. */
export function nativeFolder() {
  const name = `codex-${process.platform}-${process.arch}`;
  const vendor = join(codex, "..", "..", "@openai", name, "vendor");
  const [target] = fs.existsSync(vendor) ? fs.readdirSync(vendor) : [];
  const folder = target && join(vendor, target, "bin");
  return folder && fs.existsSync(join(folder, "codex")) ? folder : dirname(codex);
}

/** With its updater off, the shared server starts no second process. */
export function turnOffUpdater(codexHome: string) {
  const folder = join(codexHome, "app-server-daemon");
  fs.mkdirSync(folder, { mode: 0o700 });
  fs.writeFileSync(join(folder, "settings.json"), '{"updater":{"autoUpdateEnabled":false}}');
}

/**
 * Removes the sockets of the server and its updater. They lie outside $CODEX_HOME, which has only
 * symbolic links to them.
 */
export function removeSockets(codexHome: string) {
  for (const name of [
    "app-server-control/app-server-control.sock",
    "app-server-daemon/daemon-updater.sock",
  ]) {
    const link = join(codexHome, name);
    if (fs.existsSync(link)) fs.rmSync(fs.realpathSync(link));
  }
}

/**
 * Codex copies 400 MB into each new home for its server, so the sandboxes share one copy. A process
 * that finds no copy makes one in a folder of its own, and the first to create the symbolic link
 * wins.
 */
export async function sharedPackages() {
  const link = join(codex, "..", "..", "..", "shared-packages");
  if (fs.existsSync(link)) return fs.realpathSync(link);
  const home = fs.mkdtempSync(join(dirname(link), "home-"));
  fs.writeFileSync(join(home, "config.toml"), OFFLINE);
  const env = { PATH: process.env.PATH, HOME: home, CODEX_HOME: home };
  spawnSync(codex, ["app-server", "daemon", "start"], { env, stdio: "ignore" });
  await endProcessesWith(`CODEX_HOME=${home}`);
  removeSockets(home);
  fs.mkdirSync(join(home, "packages"), { recursive: true });
  try {
    fs.symlinkSync(join(basename(home), "packages"), link);
  } catch (error) {
    if (error.code !== "EEXIST") throw error;
    fs.rmSync(home, { recursive: true });
  }
  return fs.realpathSync(link);
}
