import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { becomes } from "./poll";

function fromProc(marker: string) {
  const read = (pid: string, file: string) =>
    readFileSync(`/proc/${pid}/${file}`, "utf8").split("\0");
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => {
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

/** Codex's background server and its updater outlive whatever started them. */
export const endProcessesWith = (marker: string) =>
  becomes(() => {
    const left = processesWith(marker);
    for (const { pid } of left) kill(pid);
    return left;
  }, []);
