import { spawn } from "node:child_process";
import { codeOf, Refusal } from "./disk";
import { PATCHES_ONLY } from "./types";

const TIMEOUT_MS = 600_000;

export interface GitCall {
  cwd: string;
  env?: Record<string, string>;
  /** One character for each byte. */
  input?: string;
  /** Exit codes besides 0 that are answers, and not failures. */
  allow?: number[];
}

export class NoGit extends Refusal {
  constructor() {
    super(`${PATCHES_ONLY}, since checkpoints need git and it is not on PATH. Install git.`);
  }
}

export function startGit(args: string[], { cwd, env }: GitCall) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("GIT_"));
  return spawn("git", ["-c", "core.fsmonitor=", ...args], {
    cwd,
    env: {
      ...Object.fromEntries(inherited),
      LC_ALL: "C",
      GIT_FLUSH: "0",
      GIT_OPTIONAL_LOCKS: "0",
      GIT_NO_LAZY_FETCH: "1",
      ...env,
    },
  });
}

export function git(args: string[], call: GitCall) {
  const { input, allow } = call;
  return new Promise<{ output: Buffer; errors: string; code: number }>((resolve, reject) => {
    const child = startGit(args, call);
    // Node's own `timeout` keeps its timer when the program is not found.
    const timer = setTimeout(() => child.kill(), TIMEOUT_MS);
    const chunks: Buffer[] = [];
    let errors = "";
    child.on("error", (error) => {
      clearTimeout(timer);
      reject(codeOf(error) === "ENOENT" ? new NoGit() : error);
    });
    child.on("close", (code, signal) => {
      clearTimeout(timer);
      if (code === 0 || (code !== null && allow?.includes(code)))
        return resolve({ output: Buffer.concat(chunks), errors, code });
      const cause =
        /^(?:error|fatal): (.*)/m.exec(errors)?.[1] ?? `it ended with ${signal ?? code}`;
      reject(new Error(`git: ${cause}`));
    });
    child.stdout.on("data", (chunk: Buffer) => chunks.push(chunk));
    child.stderr.on("data", (chunk: Buffer) => {
      errors += chunk.toString("latin1");
    });
    // A failed write is ignored here, since the exit code says why git stopped reading.
    child.stdin.on("error", () => undefined);
    child.stdin.end(input, "latin1");
  });
}

/** This halves the time of storing many files: glibc would hand zlib's memory back after each. */
export const HOLD_MEMORY = { MALLOC_TRIM_THRESHOLD_: "16777216" };

/** A call on the store, with none of the user's configuration. */
export const onStore = (home: string, call: Partial<GitCall> = {}): GitCall => ({
  cwd: home,
  ...call,
  env: {
    GIT_DIR: `${home}/git`,
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_ATTR_NOSYSTEM: "1",
    HOME: home,
    ...HOLD_MEMORY,
    XDG_CONFIG_HOME: home,
    ...call.env,
  },
});

export const storeGit = (home: string, args: string[], call: Partial<GitCall> = {}) =>
  git(args, onStore(home, call));

export const listOf = ({ output }: { output: Buffer }, end = "\0") =>
  output.toString("latin1").split(end).slice(0, -1);

export const inputOf = (names: string[], end = "\0") => names.map((name) => name + end).join("");
