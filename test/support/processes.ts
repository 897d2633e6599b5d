import { execFileSync } from "node:child_process";
import { becomes } from "./poll";

/** Live processes that inherited `marker`, a `NAME=value` that only one sandbox sets. */
export function processesWith(marker: string) {
  const listing = execFileSync("ps", ["axeww", "-o", "pid=,command="], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  return listing
    .split("\n")
    .filter((line) => `${line} `.includes(` ${marker} `))
    .map((line) => ({ pid: parseInt(line), command: line.replace(/ \w+=.*/, "") }));
}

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
