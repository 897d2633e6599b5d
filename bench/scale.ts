// Each job at its usual size and at ten times that: the longest stall, the time and the memory.
import { applyPatch, say } from "../test/support/model";
import { becomes } from "../test/support/poll";
import { NEVER_ASK } from "../test/support/sandbox";
import type { World } from "../test/support/world";
import { runTurns } from "./memory";
import { limit, median, ratio, repeat } from "./report";
import { inWorld, kernelCount, timed } from "./setting";

const lines = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index));

async function withPeak(world: World, work: string, isDone: string) {
  const result = await timed(world, work, isDone);
  return { ...result, peak: kernelCount(await world.hostPid(), "VmHWM") / 1024 };
}

const reply = (count: number) =>
  inWorld({ setup: "{ view = 'chat' }" }, async (world) => {
    await world.turn();
    function markdown(n: number) {
      const row = n % 50;
      // Neovim has a Tree-sitter parser for Lua, and only a syntax file for TypeScript.
      if (row === 0) return n % 100 === 0 ? "```lua\n" : "```typescript\n";
      if (row === 25) return "```\n";
      if (row === 41) return "| --- | --- |\n";
      if (row >= 40) return `| \`row_${n}\` | ${"a long cell ".repeat(9)} |\n`;
      return `local value_${n} = "a **line** of \`text\`"\n`;
    }
    world.model.script(say(...lines(count, markdown), "the end"));
    return withPeak(world, "vim.cmd.CodexChat('go')", "probe.chat_ends_with('the end')");
  });

const selection = (count: number) =>
  inWorld(
    { files: { big: lines(count, (n) => `é ${n} `.padEnd(49, "x")).join("\n") } },
    async (world) => {
      await world.turn();
      await world.nvim.command("edit big");
      const send =
        "require('codex').send_selection({ line1 = 1, line2 = vim.fn.line('$'), on_done = T.on_done })";
      return withPeak(world, send, "T.results[1] and assert(T.results[1].ok)");
    },
  );

const patch = (count: number) =>
  inWorld(
    { toml: NEVER_ASK, files: { big: lines(count, (n) => `line ${n}\n`).join("") } },
    async (world) => {
      const hunks = lines(count / 20, (n) => `@@\n-line ${n * 20}\n+changed ${n}`);
      await world.turn(applyPatch("*** Update File: big", ...hunks));
      return withPeak(world, "vim.cmd.CodexChanges()", "vim.wo.diff");
    },
  );

/** The thread is made once, and opened by a new host each time. */
const thread = (turns: number) =>
  inWorld({ setup: "{ view = 'chat' }" }, async (world) => {
    await runTurns(world, turns);
    const opened = await repeat(3, async () => {
      await world.nvim.lua("vim.cmd.bwipeout(T.buffers('codex_chat')[1])");
      await becomes(world.nvim.windows, [""]);
      await world.killHost();
      await world.nvim.codex("follow()");
      await world.settled();
      return withPeak(world, "vim.cmd.CodexChat()", "probe.chat_ends_with('Done.')");
    });
    return { opened, earlier: await timed(world, "probe.load_earlier()", "probe.load_earlier()") };
  });

function report(name: string, small, large, target?: number) {
  const of = (runs, field: string) => median(runs.map((run) => run[field]));
  if (target) {
    limit(`Longest stall: ${name}`, of(large, "stall"), target);
    limit(`The same in processor time: ${name}`, of(large, "busy"), target);
  }
  ratio(`Time: ${name}, against a tenth`, of(large, "total"), of(small, "total"), 10);
  ratio(
    `Host's peak memory: ${name}, against a tenth`,
    of(large, "peak"),
    of(small, "peak"),
    10,
    "MB",
  );
}

const thrice = (job, size: number) => repeat(3, () => job(size));

export const replies = async () =>
  report("a 5,000-line reply", await thrice(reply, 500), await thrice(reply, 5000), 16);
export const selections = async () =>
  report("a 1 MB selection", await thrice(selection, 2000), await thrice(selection, 20_000), 16);
export async function threads() {
  const small = await thread(50);
  const large = await thread(500);
  report("a 500-turn thread", small.opened, large.opened, 16);
  limit("Longest stall: loading all its earlier turns", large.earlier.stall, 16);
}
export const patches = async () =>
  report("a 500-hunk patch", await thrice(patch, 1000), await thrice(patch, 10_000));
