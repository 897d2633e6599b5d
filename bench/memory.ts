import { spawn } from "node:child_process";
import { setTimeout as delay } from "node:timers/promises";
import { becomes } from "../test/support/poll";
import type { World } from "../test/support/world";
import { limit, median, ratio, repeat } from "./report";
import { inWorld, kernelCount, residentMegabytes } from "./setting";

const IDLE_MS = 10_000;

export async function memory() {
  const runs = await repeat(3, () =>
    inWorld({}, async ({ turn, hostPid }) => {
      const bare = spawn(process.execPath, ["-e", "process.stdin.resume()"]);
      await turn();
      await delay(1000);
      const sizes = [residentMegabytes(await hostPid()), residentMegabytes(bare.pid)];
      bare.kill();
      return sizes;
    }),
  );
  const [host, floor] = [0, 1].map((column) => median(runs.map((run) => run[column])));
  ratio("Host memory, terminal and link active", host, floor, 1.7, "MB");
}

/** Runs real turns, a few each second. */
export async function runTurns({ nvim }: World, count: number) {
  await nvim.lua(
    `T.left, T.events = ..., {}
    local function go() require("codex").send("go", { submit = true }) end
    vim.api.nvim_create_autocmd("User", { pattern = "CodexTurnEnd", callback = function()
      T.left, T.events = T.left - 1, {}
      return T.left == 0 or go()
    end })
    go()`,
    count,
  );
  for (let left = count - 1; left >= 0; left--) {
    await becomes(() => nvim.get("T.left <= ...", left), true);
  }
}

export const idle = () =>
  inWorld({}, async (world) => {
    async function sizeAfter(turns: number) {
      await runTurns(world, turns);
      world.model.requests.length = 0;
      // V8 gives memory back once it has been idle for a while.
      await delay(3 * IDLE_MS);
      return residentMegabytes(await world.hostPid());
    }
    const before = await sizeAfter(200);
    const after = await sizeAfter(1000);
    ratio("Host memory after 1,000 more turns, against after 200", after, before, 1.05, "MB");
    const pid = await world.hostPid();
    const wakeUps = await repeat(5, async () => {
      const start = kernelCount(pid, "voluntary_ctxt_switches");
      await delay(IDLE_MS);
      return kernelCount(pid, "voluntary_ctxt_switches") - start;
    });
    limit("Idle host, in 10 s", median(wakeUps), 1, "wake-ups");
  });
