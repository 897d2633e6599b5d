import { spawn } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { becomes, eventually } from "../test/support/poll";
import type { World } from "../test/support/world";
import { limit, median, ratio, repeat } from "./report";
import { inWorld, kernelCount, residentMegabytes } from "./setting";

const IDLE_MS = 10_000;

async function bareNode() {
  const bare = spawn(process.execPath, ["-e", "process.stdin.resume()"]);
  await delay(1000);
  const size = residentMegabytes(bare.pid);
  bare.kill();
  return size;
}

export async function memory() {
  const runs = await repeat(3, () =>
    inWorld({}, async ({ turn, hostPid }) => {
      await turn();
      const floor = await bareNode();
      return [residentMegabytes(await hostPid()), floor];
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

const PROBE = JSON.stringify(join(__dirname, "host-probe.js"));

export const idle = () =>
  inWorld(
    { setup: `{ node = { cmd = { "node", "--expose-gc", "--require", ${PROBE} } } }` },
    async (world) => {
      async function after(turns: number) {
        await runTurns(world, turns);
        world.model.requests.length = 0;
        await delay(IDLE_MS);
        const file = join(world.home, "host-probe.json");
        rmSync(file, { force: true });
        process.kill(await world.hostPid(), "SIGUSR2");
        return eventually(() => JSON.parse(readFileSync(file, "utf8")));
      }
      const [before, now] = [await after(200), await after(1000)];
      ratio(
        "Host's live heap after 1,000 more turns, against after 200",
        now.live,
        before.live,
        1.05,
        "MB",
      );
      // V8 goes on optimising hot functions, so only the rest of the heap can stand still.
      ratio(
        "The same without V8's compiled code",
        now.live - now.code,
        before.live - before.code,
        1.05,
        "MB",
      );
      limit("Idle host's timers", now.timers, 1, "timers");
      // Until V8 has tidied its heap, it wakes every eight seconds.
      await delay(6 * IDLE_MS);
      const pid = await world.hostPid();
      const wakeUps = await repeat(3, async () => {
        const start = kernelCount(pid, "voluntary_ctxt_switches");
        await delay(IDLE_MS);
        return kernelCount(pid, "voluntary_ctxt_switches") - start;
      });
      limit("Idle host, in 10 s", median(wakeUps), 1, "wake-ups");
      ratio(
        "Host memory after those 1,200 turns",
        residentMegabytes(pid),
        await bareNode(),
        1.7,
        "MB",
      );
    },
  );
