// Starts app servers. This module is loaded on demand, since joining a running server needs none of
// it.
import { execa } from "execa";
import { homedir } from "node:os";
import * as z from "zod";
import { cannotRun } from "../config/program";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import type { Plan } from "./plan";
import { lineSplitter, type Transport } from "./transport";

// Long, because the shared server's first start copies the Codex program into $CODEX_HOME.
const START_MS = 60_000;
const STDERR_CHARS = 4000;

const causeIn = (stderr: string): string => /^error:.*/im.exec(stderr)?.[0] ?? stderr.trim();

function runCodex({ program, env }: Plan, args: string[]) {
  const [file, ...wrapped] = program;
  return execa(file, [...wrapped, ...args], {
    env,
    cwd: homedir(),
    timeout: START_MS,
    stdin: "ignore",
    reject: false,
  });
}

/** Codex is asked, since it may store the login in the system's keyring. */
export const hasStoredLogin = async (plan: Plan): Promise<boolean> =>
  (await runCodex(plan, [...plan.overrides, "login", "status"])).exitCode === 0;

export async function restartSharedServer(plan: Plan): Promise<Outcome> {
  const { failed, stderr } = await runCodex(plan, ["app-server", "daemon", "restart"]);
  return failed ? fail(`Codex's shared server did not restart. ${causeIn(stderr)}`) : OK;
}

/** Starts the shared server, as plain `codex` would, and returns its socket. */
export async function startSharedServer(plan: Plan): Promise<Result<string>> {
  const [file] = plan.program;
  const daemon = (verb: string) => runCodex(plan, ["app-server", "daemon", verb]);
  const started = await daemon("start");
  if (started.code === "ENOENT") return fail(cannotRun(file));
  const { stdout } = started.stdout.includes("socketPath") ? started : await daemon("version");
  try {
    return succeed(z.object({ socketPath: z.string() }).parse(JSON.parse(stdout)).socketPath);
  } catch {
    return fail(`Codex's shared server did not start. ${causeIn(started.stderr)}`);
  }
}

/**
 * Starts a server for this host alone. It exits when its stdin closes, so it never outlives the
 * host.
 */
export function startPrivateServer({ program, env, overrides }: Plan): Transport {
  const [file, ...wrapped] = program;
  const options = { env, cwd: homedir(), buffer: false, reject: false };
  const server = execa(file, [...wrapped, ...overrides, "app-server"], options);
  let stderr = "";
  server.stderr.on("data", (chunk: Buffer) => {
    stderr = (stderr + chunk.toString()).slice(-STDERR_CHARS);
  });
  server.stdin.on("error", () => {});
  return {
    send: (message) => void server.stdin.write(`${message}\n`),
    listen(onMessage, onClose) {
      server.stdout.on("data", lineSplitter(onMessage));
      void server.then(({ code }) =>
        onClose(code === "ENOENT" ? cannotRun(file) : causeIn(stderr)),
      );
    },
    close: () => void server.kill(),
  };
}
