import * as z from "zod";
import type { Editor } from "./editor";

/** The Neovim that this host serves. `started` tells it from an earlier one with the same pid. */
const neovimSchema = z.object({ pid: z.number(), started: z.number(), state_folder: z.string() });
export type Neovim = z.infer<typeof neovimSchema>;

/** Neovim introduces itself before it sends anything else. */
export function watchNeovim(editor: Editor): () => Neovim {
  let known: Neovim | undefined;
  editor.on("neovim", neovimSchema, (neovim) => (known = neovim));
  return () => neovimSchema.parse(known);
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** A file name for a path. FNV-1a, since node:crypto would cost the host memory. */
export function hashOf(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text))
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16);
}
