// Hunks in bulk: reverting all, typing among thousands, and the cost of many new files.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { run } from "../test/support/model";
import { becomes } from "../test/support/poll";
import { NEVER_ASK } from "../test/support/sandbox";
import type { World } from "../test/support/world";
import { limit, median, ratio, repeat } from "./report";
import { inWorld, timed } from "./setting";
import { againstCheckout } from "./undo";

const HUNKS = 5000;
const LINES_APART = 4;
const KEYS = [..."abcdefghi"];

const hasHunks = (world: World, count: number) =>
  becomes(async () => (await world.status()).hunks, count);

export const revertAll = () => againstCheckout("CodexRevert!");

/** The longest stall that a key causes, drawing the hunks included. */
async function timeKey(world: World, key: string) {
  const isTyped = `vim.endswith(vim.fn.getline("."), "${key}")`;
  return (await timed(world, `vim.api.nvim_input("${key}")`, isTyped)).stall;
}

export async function keysAmongHunks() {
  let text = "";
  for (let row = 0; row < HUNKS * LINES_APART; row++)
    text += `const ${row % LINES_APART === 0 ? "before" : "other"}${row} = ${row};\n`;
  const edits = { "the hunks": "%s/after/later/", "every line": "%s/const/let/" };
  for (const [what, edit] of Object.entries(edits)) {
    const times = await inWorld({ toml: NEVER_ASK, files: { "a.txt": text } }, async (world) => {
      await world.turn(run("sed -i.bak s/before/after/ a.txt; rm a.txt.bak"));
      await hasHunks(world, HUNKS);
      await world.nvim.command("edit a.txt");
      await world.nvim.command(`silent ${edit} | ${(HUNKS * LINES_APART) / 2 + 1}`);
      await hasHunks(world, HUNKS);
      await world.nvim.keys("A");
      const each: number[] = [];
      for (const key of KEYS) each.push(await timeKey(world, key));
      assert.equal((await world.status()).hunks, HUNKS);
      return each;
    });
    limit(`A key among ${HUNKS} hunks, after :%s over ${what}`, median(times), 16);
  }
}

/** Neovim's processor time, from the start of a turn until its new files are all hunks. */
function timeNewFiles(count: number) {
  return inWorld({ toml: NEVER_ASK }, async (world) => {
    const clock = (): Promise<number> => world.nvim.get("os.clock() * 1000");
    await world.turn(run("echo first > first"));
    await hasHunks(world, 1);
    execFileSync("sync");
    const start = await clock();
    await world.turn(run(`mkdir new; seq ${count * 20} | split -l 20 -a 4 - new/`));
    await hasHunks(world, count + 1);
    return (await clock()) - start;
  });
}

export async function newFiles() {
  const few = median(await repeat(3, () => timeNewFiles(500)));
  const many = median(await repeat(3, () => timeNewFiles(5000)));
  ratio("Neovim's processor time for 5,000 new files, against 500", many, few, 10);
}

const SHEET_FILES = 2000;

export async function hunksBuffer() {
  const names = Array.from({ length: SHEET_FILES }, (_, n) => `src/${n % 50}/file${n}.lua`);
  const files = Object.fromEntries(names.map((name) => [name, "local a = 1\nreturn before\n"]));
  const stalls = await inWorld({ toml: NEVER_ASK, files }, async (world) => {
    await world.turn(run("sed -i.bak s/before/after/ src/*/*.lua; rm src/*/*.bak"));
    await hasHunks(world, SHEET_FILES);
    const isWhole = `vim.fn.line("$") > ${SHEET_FILES * 6}`;
    const opening = await timed(world, 'vim.cmd("CodexHunks")', isWhole);
    const isKept = `vim.fn.line("$") < ${SHEET_FILES * 6}`;
    const key = await timed(world, 'vim.api.nvim_input("a")', isKept);
    return { opening: opening.stall, key: key.stall };
  });
  limit(`The longest stall as :CodexHunks opens on ${SHEET_FILES} files`, stalls.opening, 16);
  limit("The stall of a key that keeps a hunk there", stalls.key, 16);
}
