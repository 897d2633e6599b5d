// A turn's history says less than an undo needs. The rest is noted while the turn runs.
import { statSync } from "node:fs";
import type { Link } from "../appserver/link";
import type { ThreadStore } from "../threads/store";
import { parseDiff, type Patch } from "./patch";

interface Notes {
  /** The whole turn's diff: the only record of what an added file replaced. */
  diff: string;
  /** Codex reports every file as mode 644, and loses the mode of one that it moves. */
  modes: Map<string, number>;
}

/** Names in the diff are relative to a folder that it does not give, so the longest match wins. */
function patchIn(diff: string, path: string): Patch | undefined {
  const matches = diff.split(/(?<=\n)(?=diff --git )/).flatMap((section) => {
    const [, old, fresh] = /\n--- (?:a\/)?(.*)\n\+\+\+ (?:b\/)?(.*)/.exec(section) ?? [];
    const name = old === "/dev/null" ? fresh : old;
    const isMatch = name !== undefined && (path === name || path.endsWith(`/${name}`));
    return isMatch ? [{ section, length: name.length, existed: name === old }] : [];
  });
  const [best] = matches.sort((a, b) => b.length - a.length);
  return best?.existed
    ? parseDiff(best.section.slice(best.section.indexOf("\n@@") + 1))
    : undefined;
}

export function createWitness(link: Link, store: ThreadStore) {
  const byRoot = new Map<string, Notes>();
  store.on("turnStart", ({ root, isAside }) => {
    if (!isAside) byRoot.set(root, { diff: "", modes: new Map() });
  });
  store.on("item", ({ root }, item, phase) => {
    const modes = byRoot.get(root)?.modes;
    if (item.type !== "fileChange" || phase !== "started") return;
    for (const { path } of item.changes) {
      const mode = statSync(path, { throwIfNoEntry: false })?.mode;
      if (mode !== undefined && !modes?.has(path)) modes?.set(path, mode & 0o7777);
    }
  });
  link.events.on("turn/diff/updated", ({ threadId, diff }) => {
    const thread = store.get(threadId);
    const notes = thread && !thread.isAside ? byRoot.get(thread.root) : undefined;
    if (notes) notes.diff = diff;
  });

  return {
    modeOf: (root: string, path: string) => byRoot.get(root)?.modes.get(path),
    /** The whole turn's patch to a file that existed before it. */
    patchOf: (root: string, path: string) => patchIn(byRoot.get(root)?.diff ?? "", path),
  };
}

export type Witness = ReturnType<typeof createWitness>;
