import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { becomes } from "./poll";

const pidsInProc = () => readdirSync("/proc").filter((name) => /^\d+$/.test(name));

function fromProc(marker: string) {
  const read = (pid: string, file: string) =>
    readFileSync(`/proc/${pid}/${file}`, "utf8").split("\0");
  return pidsInProc().flatMap((pid) => {
    try {
      if (!read(pid, "environ").includes(marker)) return [];
      return [{ pid: Number(pid), command: read(pid, "cmdline").join(" ").trim() }];
    } catch {
      return []; // It has ended, or is another user's.
    }
  });
}

function fromPs(marker: string) {
  const listing = execFileSync("ps", ["axeww", "-o", "pid=,command="], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  return listing
    .split("\n")
    .filter((line) => `${line} `.includes(` ${marker} `))
    .map((line) => ({ pid: parseInt(line), command: line.replace(/ \w+=.*/, "") }));
}

/** Live processes that inherited `marker`, a `NAME=value` that only one sandbox sets. */
export const processesWith = process.platform === "linux" ? fromProc : fromPs;

export function kill(pid: number, signal: NodeJS.Signals = "SIGKILL") {
  try {
    process.kill(pid, signal);
  } catch {
    // It has ended by itself.
  }
}

const isOf = (target: number, pid: string, group: string) => [+pid, -group].includes(target);

/** The state of each OS thread of a process, or of a process group if `target` is negative. */
function statesFromProc(target: number): string[] {
  const stat = (path: string) => readFileSync(`${path}/stat`, "utf8").split(") ").at(-1).split(" ");
  return pidsInProc().flatMap((pid) => {
    try {
      if (!isOf(target, pid, stat(`/proc/${pid}`)[2])) return [];
      return readdirSync(`/proc/${pid}/task`).map((id) => stat(`/proc/${pid}/task/${id}`)[0]);
    } catch {
      // One of its OS threads has just ended. The others may still be running.
      return existsSync(`/proc/${pid}`) ? ["R"] : [];
    }
  });
}

function statesFromPs(target: number): string[] {
  return execFileSync("ps", ["ax", "-o", "pid=,pgid=,state="], { encoding: "utf8" })
    .split("\n")
    .map((line) => line.trim().split(/\s+/))
    .flatMap(([pid, group, state]) => (isOf(target, pid, group) ? [state[0]] : []));
}

/**
 * Stops processes until SIGCONT, and waits for that: on a busy machine they run on for a while
 * after the signal.
 */
export async function suspend(...targets: number[]) {
  assert.ok(targets.length > 0 && targets.every(Number.isInteger), "no process to stop");
  for (const target of targets) kill(target, "SIGSTOP");
  const statesOf = process.platform === "linux" ? statesFromProc : statesFromPs;
  await becomes(() => targets.flatMap(statesOf).filter((state) => /[RSI]/.test(state)), []);
}

/** Codex's background server and its updater outlive whatever started them. */
export const endProcessesWith = (marker: string) =>
  becomes(() => {
    const left = processesWith(marker);
    for (const { pid } of left) kill(pid);
    return left;
  }, []);
