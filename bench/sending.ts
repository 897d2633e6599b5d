import { execFileSync } from "node:child_process";
import { setTimeout as delay } from "node:timers/promises";
import { checkout, nvimProgram } from "../test/support/sandbox";
import { limit, median, ratio, repeat, RUNS } from "./report";
import { inWorld } from "./setting";

const LOAD = `local start = vim.uv.hrtime()
  dofile("plugin/codex.lua")
  require("codex").setup({ terminal = { window = "float" } })
  io.write((vim.uv.hrtime() - start) / 1e6)
  assert(#vim.api.nvim_get_proc_children(vim.fn.getpid()) == 0)`;

export async function load() {
  const args = ["--clean", "--cmd", "set runtimepath^=.", "-l", "-"];
  const once = async () => Number(execFileSync(nvimProgram, args, { cwd: checkout, input: LOAD }));
  limit(
    "Loading the plugin and `setup()`, with no process",
    median(await repeat(5 * RUNS, once)),
    1,
  );
}

export async function firstSend() {
  const runs = await repeat(RUNS, async () => [
    await inWorld({}, ({ nvim }) => nvim.get("probe.bare_start()")),
    await inWorld({}, ({ nvim }) => nvim.get("probe.first_send()")),
    await inWorld({}, async ({ nvim, settled }) => {
      await nvim.codex("close()");
      await settled();
      return nvim.get("probe.first_send()");
    }),
  ]);
  const [floor, cold, warm] = [0, 1, 2].map((column) => median(runs.map((run) => run[column])));
  ratio("First send, host and Codex cold", cold, floor, 2);
  ratio("First send, host running", warm, floor, 1.2);
}

export const readySend = () =>
  inWorld({}, async ({ nvim, turn, settled }) => {
    await turn();
    async function send(texts: number, isBare = false) {
      await nvim.codex("clear_input()");
      await settled();
      // Codex draws no faster than its frame rate, which would count against a quick second paste.
      await delay(100);
      return nvim.get("probe.send(...)", texts, isBare);
    }
    const runs = await repeat(5 * RUNS, async () => [
      await send(1, true),
      await send(1),
      await send(100),
    ]);
    const [floor, one, hundred] = [0, 1, 2].map((column) => median(runs.map((run) => run[column])));
    ratio("Send to a ready composer", one, floor, 2);
    ratio("100 queued sends", hundred, one, 5);
  });
