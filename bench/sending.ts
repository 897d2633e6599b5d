import { execFileSync } from "node:child_process";
import { setTimeout as delay } from "node:timers/promises";
import { say } from "../test/support/model";
import { daemon } from "../test/support/outside";
import { checkout, nvimProgram } from "../test/support/sandbox";
import { compare, limit, median, ratio, repeat, RUNS } from "./report";
import { inWorld, measured } from "./setting";

const LOAD = `assert(not vim.g.loaded_codex)
  local start = vim.uv.hrtime()
  dofile("plugin/codex.lua")
  require("codex").setup({ terminal = { window = "float" } })
  io.write((vim.uv.hrtime() - start) / 1e6)
  assert(#vim.api.nvim_get_proc_children(vim.fn.getpid()) == 0)`;

export async function load() {
  const args = ["--clean", "--cmd", "set noloadplugins runtimepath^=.", "-l", "-"];
  const once = async () => Number(execFileSync(nvimProgram, args, { cwd: checkout, input: LOAD }));
  limit(
    "Loading the plugin and `setup()`, with no process",
    median(await repeat(5 * RUNS, once)),
    2,
  );
}

const start = (call: string, { hasServer = false } = {}) => {
  let askedAt: number;
  function fallback() {
    askedAt ??= Date.now();
    return say("Done.");
  }
  return inWorld({ fallback }, async (world) => {
    if (hasServer) {
      daemon(world.sandbox, "start");
      // The server is still busy for a moment after it starts to listen.
      await delay(500);
    }
    await world.nvim.lua(call);
    // Polling sooner would take the processor from the programs that are measured.
    await delay(1500);
    const { times, stall, started_at } = await measured(world);
    return { composer: times[1], text: times[2], model: askedAt - started_at, stall };
  });
};

export async function firstSend() {
  const runs = await repeat(2 * RUNS + 1, async () => ({
    bare: await start("probe.bare_start()"),
    open: await start("probe.first_use()"),
    send: await start("probe.first_use('marker')"),
    bareAgain: await start("probe.bare_start()", { hasServer: true }),
    sendAgain: await start("probe.first_use('marker')", { hasServer: true }),
  }));
  const of = (kind: string, figure: string) => median(runs.map((run) => run[kind][figure]));
  ratio("First `:Codex`: composer on screen", of("open", "composer"), of("bare", "composer"), 1.15);
  ratio("First send: text in the composer", of("send", "text"), of("bare", "text"), 1.5);
  compare("First submit: request at the model", of("send", "model"), of("bare", "model"));
  compare(
    "The same with Codex's server running",
    of("sendAgain", "model"),
    of("bareAgain", "model"),
  );
  limit("Longest stall: first submit, to its reply", of("send", "stall"), 16);
  limit("The same for a bare terminal", of("bare", "stall"), 16);
}

export const readySend = () =>
  inWorld({}, async ({ nvim, turn, settled }, ui) => {
    await turn();
    let count = 0;
    async function send(texts: number, isBare = false) {
      const mark = String.fromCodePoint(0x4e00 + count);
      count++;
      await nvim.lua("probe.map_send(...)", texts, mark, isBare);
      await nvim.codex("clear_input()");
      await settled();
      // Codex draws no faster than its frame rate, which would count against a quick second paste.
      await delay(100);
      return ui.press("<F5>", mark);
    }
    const runs = await repeat(5 * RUNS, async () => [
      await send(1, true),
      await send(1),
      await send(100),
    ]);
    const [floor, one, hundred] = [0, 1, 2].map((column) => median(runs.map((run) => run[column])));
    compare("Send to a ready composer", one, floor);
    ratio("100 queued sends", hundred, one, 5);
  });
