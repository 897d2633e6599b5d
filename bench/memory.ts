import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { startLanguageServer } from "../test/support/language-servers";
import { run, say } from "../test/support/model";
import { becomes, eventually } from "../test/support/poll";
import { NEVER_ASK } from "../test/support/sandbox";
import type { World } from "../test/support/world";
import { connectAs, setTools } from "../test/tools/support";
import { limit, median, ratio, repeat } from "./report";
import { inWorld, kernelCount, residentMegabytes } from "./setting";

const IDLE_MS = 10_000;
const MOST_MEGABYTES = 100;

const EVERY_FEATURE = {
  files: { "a.py": "total = 1\n" },
  toml: NEVER_ASK,
  setup: "{ ide = { enabled = true } }",
};

/** A turn in each view, with a hunk, feedback, a tool call, an edit in place and an undo. */
async function useEveryFeature(world: World) {
  const { nvim, model, chat, turn, playTurn, project } = world;
  await startLanguageServer(nvim, "pyright", "a.py");
  // On a busy machine, a command in the first turn after a cold start may get no feedback.
  await turn();
  await turn(run("echo 'print(missing)' >> a.py"), say("Done."));
  await becomes(() => nvim.get('#require("codex").hunks()'), 1);
  await playTurn(() => nvim.command("CodexChat go on"), run("echo new > b.txt"), say("# Made"));
  await chat.shows(/Made/);
  assert.match(JSON.stringify(model.requests), /missing.{1,4} is not defined/);
  await setTools(world);
  const { call } = await connectAs(world, (await world.status()).thread_id);
  assert.match(await call("hover", { path: "a.py", line: 1, symbol: "total" }), /total/);
  await nvim.command("CodexUndo");
  await becomes(() => project.has("b.txt"), false);
  model.script(say(JSON.stringify({ replacement: "total = 2" })));
  await nvim.command("drop a.py | 1CodexEdit double it");
  await becomes(() => nvim.get("vim.fn.getline(1)"), "total = 2");
}

export async function memory() {
  const runs = await repeat(3, () =>
    inWorld(EVERY_FEATURE, async (world) => {
      await useEveryFeature(world);
      return residentMegabytes(await world.hostPid());
    }),
  );
  limit("Host memory, with every feature in use", median(runs), MOST_MEGABYTES, "MB");
}

export const idle = () =>
  inWorld(EVERY_FEATURE, async (world) => {
    await useEveryFeature(world);
    // Until V8 has tidied its heap, it wakes every eight seconds.
    await delay(6 * IDLE_MS);
    const pid = await world.hostPid();
    const wakeUps = await repeat(3, async () => {
      const start = kernelCount(pid, "voluntary_ctxt_switches");
      await delay(IDLE_MS);
      return kernelCount(pid, "voluntary_ctxt_switches") - start;
    });
    limit("Idle host, in 10 s", median(wakeUps), 1, "wake-ups");
  });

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

export const longRun = () =>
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
      const before = await after(200);
      const now = await after(1000);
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
      const resident = residentMegabytes(await world.hostPid());
      limit("Host memory after those 1,200 turns", resident, MOST_MEGABYTES, "MB");
    },
  );
