import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { World } from "./world";

/** Gives a host that has yet to start a git that first runs `script`. There, `$git` is the real one. */
export async function wrapGit({ nvim, home }: World, script: string) {
  const bin = join(home, "bin");
  const git = await nvim.get('vim.fn.exepath("git")');
  const program = `#!/bin/sh\ngit='${git}'\n${script}\nexec "$git" "$@"\n`;
  mkdirSync(bin);
  writeFileSync(join(bin, "git"), program, { mode: 0o755 });
  await nvim.lua('vim.env.PATH = ... .. ":" .. vim.env.PATH', bin);
}
