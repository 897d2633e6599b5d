import { execFileSync } from "node:child_process";
import { on } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { cleanUp } from "../test/support/cleanup";
import { eventually } from "../test/support/poll";
import { attachUi, packed } from "../test/support/ui";
import { startWorld, type World } from "../test/support/world";

/** A UI that throws away what it is sent, so that it takes no processor time from Neovim. */
async function attachScreen({ nvim }: World) {
  const socket = await attachUi(nvim);
  return {
    /** Milliseconds from pressing `key` until the UI is told to draw the character `mark`. */
    async press(key: string, mark: string) {
      const input = await packed(nvim, `{ 2, 'nvim_input', { '${key}' } }`);
      const start = performance.now();
      socket.write(input);
      for await (const [chunk] of on(socket, "data")) if (chunk.includes(mark)) break;
      return performance.now() - start;
    },
  };
}

/** Runs `measure` in a fresh sandbox. A UI is attached, so that drawing is paid for. */
export async function inWorld<T>(
  options: Parameters<typeof startWorld>[0],
  measure: (world: World, ui: Awaited<ReturnType<typeof attachScreen>>) => Promise<T>,
): Promise<T> {
  try {
    const world = await startWorld(options);
    const ui = await attachScreen(world);
    await world.nvim.lua("dofile(...)", join(__dirname, "probe.lua"));
    return await measure(world, ui);
  } finally {
    await cleanUp();
  }
}

export const measured = ({ nvim }: World) =>
  eventually(async () => (await nvim.get("T.measured")) ?? Promise.reject(new Error("Not done")));

/** `work` and `isDone` are Lua: a statement and an expression. */
export async function timed(world: World, work: string, isDone: string) {
  await world.nvim.lua(`probe.stall(function() ${work} end, function() return ${isDone} end)`);
  return measured(world);
}

export const residentMegabytes = (pid: number) =>
  Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)])) / 1024;

/** Linux alone reports these. */
export function kernelCount(pid: number, name: "VmHWM" | "voluntary_ctxt_switches") {
  const path = `/proc/${pid}/status`;
  return existsSync(path)
    ? Number(new RegExp(`^${name}:\\s+(\\d+)`, "m").exec(readFileSync(path, "utf8"))[1])
    : NaN;
}
