import type { Editor } from "../editor/editor";
import { neovimIntroduced, type Neovim } from "./contract";

/**
 * Returns a getter for this host's Neovim, which introduces itself before it sends anything else.
 */
export function watchNeovim(editor: Editor): () => Neovim {
  let known: Neovim | undefined;
  editor.on(neovimIntroduced, (neovim) => {
    known = neovim;
  });
  return () => neovimIntroduced.payload.parse(known);
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
