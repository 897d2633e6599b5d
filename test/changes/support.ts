import { applyPatch } from "../support/model";
import type { World } from "../support/world";

export const LINES = "1\n2\n3\n4\n5\n6\n7\n8\n9\n";

export const update = (file: string, ...lines: string[]) =>
  applyPatch(`*** Update File: ${file}`, "@@", ...lines);

/** Runs a command to its end, and gives the last message. */
export async function command({ nvim, settled }: World, name: string) {
  await nvim.command(name);
  await settled();
  return (await nvim.messages()).at(-1);
}

/** How many turns the journal has, running or ended. */
export const recordedTurns = ({ nvim }: World): Promise<number> =>
  nvim.get(
    "#vim.fn.glob(vim.fn.stdpath('state') .. '/codex-checkpoints/*/data/journal/turn-*', false, true)",
  );
