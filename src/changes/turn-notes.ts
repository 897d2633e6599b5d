// A turn's history says less than an undo needs. The rest is noted while the turn runs.
import { readlinkSync, statSync } from "node:fs";
import type { Link } from "../appserver/link";
import type { ThreadStore } from "../threads/store";
import { readBytes, type Bytes } from "../diff/bytes";
import { parseDiff, type Patch } from "../diff/patch";
import { isTooLarge } from "../diff/preview";

interface Notes {
  /** The whole turn's diff: the only record of what an added file replaced. */
  diff: string;
  /** Codex reports every file as mode 644, and loses the mode of one that it moves. */
  modes: Map<string, number>;
  /** Where each patched symbolic link pointed. */
  links: Map<string, string>;
  /** Each file just after a patch, by item and path: it tells that patch from later edits. */
  contents: Map<string, Bytes | undefined>;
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

export function createTurnNotes(link: Link, store: ThreadStore) {
  const byThread = new Map<string, Notes>();
  store.on("turnStart", ({ id, isAside }) => {
    const notes = { diff: "", modes: new Map(), links: new Map(), contents: new Map() };
    if (!isAside) byThread.set(id, notes);
  });
  store.on("item", ({ id }, item, phase) => {
    const notes = byThread.get(id);
    if (item.type !== "fileChange" || !notes) return;
    for (const { path, kind } of item.changes) {
      try {
        const target = kind.move_path ?? path;
        if (phase === "started" && !notes.modes.has(path)) {
          notes.modes.set(path, statSync(path).mode & 0o7777);
          notes.links.set(path, readlinkSync(path));
        } else if (phase === "completed" && kind.type === "update" && !isTooLarge(target)) {
          notes.contents.set(`${item.id}:${path}`, readBytes(target));
        }
      } catch {
        // The file is new, gone or no link: there is nothing more to note.
      }
    }
  });
  link.events.on("turn/diff/updated", ({ threadId, diff }) => {
    const thread = store.get(threadId);
    const notes = thread && !thread.isAside ? byThread.get(thread.id) : undefined;
    if (notes) notes.diff = diff;
  });

  return {
    modeOf: (id: string, path: string) => byThread.get(id)?.modes.get(path),
    linkOf: (id: string, path: string) => byThread.get(id)?.links.get(path),
    contentAfter: (id: string, itemId: string, path: string) =>
      byThread.get(id)?.contents.get(`${itemId}:${path}`),
    /** The whole turn's patch to a file that existed before it. */
    patchOf: (id: string, path: string) => patchIn(byThread.get(id)?.diff ?? "", path),
  };
}
