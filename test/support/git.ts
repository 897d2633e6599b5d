import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { World } from "./world";

/** Makes each call of git run `script` first, in which `$git` is the real git. Call it before the host starts. */
export async function wrapGit({ nvim, home }: World, script: string) {
  const bin = join(home, "bin");
  const git = await nvim.get('vim.fn.exepath("git")');
  const program = `#!/bin/sh\ngit='${git}'\n${script}\nexec "$git" "$@"\n`;
  mkdirSync(bin);
  writeFileSync(join(bin, "git"), program, { mode: 0o755 });
  await nvim.lua('vim.env.PATH = ... .. ":" .. vim.env.PATH', bin);
}
