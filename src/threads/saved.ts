// Saves which threads each conversation has, for a restarted host, the next Neovim and other
// Neovims that are running.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { hashOf } from "../base/paths";
import type { Neovim } from "../host/contract";
import { isRunning } from "../host/neovim-process";
import type { Conversation } from "../project/conversations";

const FORMAT = 1;

const recordSchema = z.object({
  format: z.literal(FORMAT),
  root: z.string(),
  /** The conversation's last thread that has a turn. `at` is when that was saved. */
  last: z.string().optional(),
  at: z.number(),
  terminal: z.string().optional(),
  isFollowing: z.boolean().optional(),
});
type Saved = z.infer<typeof recordSchema>;
type Facts = Pick<Saved, "last" | "terminal" | "isFollowing">;

/** Each Neovim writes only its own file for a conversation, so none needs a lock. */
export function createSavedThreads(neovim: () => Neovim) {
  const own = new WeakMap<Conversation, Saved>();
  const folderOf = (root: string) => join(neovim().state_folder, "codex-threads", hashOf(root));
  const ownName = ({ id }: Conversation) => `${neovim().pid}-${neovim().started}-${id}.json`;

  function readAll(conversation: Conversation) {
    const { root } = conversation;
    try {
      return readdirSync(folderOf(root)).flatMap((name) => {
        const path = join(folderOf(root), name);
        const saved = name.endsWith(".json") && read(path);
        const isOwn = name === ownName(conversation);
        const isLive = isOwn || isRunning(parseInt(name));
        return saved && saved.root === root ? [{ ...saved, path, isOwn, isLive }] : [];
      });
    } catch {
      return [];
    }
  }

  /**
   * The conversation's record. A new conversation inherits the last thread of the Neovim that used
   * the workspace most recently and has exited, unless a running Neovim has that thread.
   */
  function of(conversation: Conversation): Saved {
    let saved = own.get(conversation);
    if (saved) return saved;
    const all = readAll(conversation).sort((a, b) => b.at - a.at);
    const [before, ...older] = all.filter(({ isLive, last }) => !isLive && last);
    for (const { path } of [...older, ...all.filter(({ isLive, last }) => !isLive && !last)]) {
      rmSync(path, { force: true });
    }
    const isTaken = all.some(
      ({ isLive, last, terminal }) => isLive && before && [last, terminal].includes(before.last),
    );
    const inherited = {
      format: FORMAT,
      root: conversation.root,
      at: Date.now(),
      last: isTaken ? undefined : before?.last,
    };
    saved = recordSchema.parse(all.find(({ isOwn }) => isOwn) ?? inherited);
    own.set(conversation, saved);
    return saved;
  }

  function set(conversation: Conversation, facts: Facts): void {
    const { root } = conversation;
    const old = of(conversation);
    if (JSON.stringify({ ...old, ...facts }) === JSON.stringify(old)) return;
    const saved = { ...old, ...facts, at: facts.last ? Date.now() : old.at };
    own.set(conversation, saved);
    const path = join(folderOf(root), ownName(conversation));
    try {
      mkdirSync(folderOf(root), { recursive: true, mode: 0o700 });
      writeFileSync(`${path}.new`, JSON.stringify(saved), { mode: 0o600 });
      renameSync(`${path}.new`, path);
    } catch {
      // Nothing is lost without the file: the next Neovim just does not know this last thread.
    }
  }

  return { of: (conversation: Conversation): Facts => of(conversation), set };
}

function read(path: string): Saved | undefined {
  try {
    return recordSchema.parse(JSON.parse(readFileSync(path, "utf8")));
  } catch {
    return undefined;
  }
}

export type SavedThreads = ReturnType<typeof createSavedThreads>;
