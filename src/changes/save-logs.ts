// Which files the user saved during a turn, in any Neovim. Unlike the saves' contents, this outlasts
// the Neovim. A log is named FORMAT+START+TURN+PID, and changes/save_log.lua adds `TIME PATH\0` to it.
import { appendFileSync, mkdirSync } from "node:fs";
import { appendFile, readdir, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { isRunning } from "../host/neovim-process";
import type { TurnEntry } from "./entries";

const FORMAT = "1";
const MAX_AGE_MS = 30 * 24 * 60 * 60 * 1000;

export interface TurnStamp {
  id: string;
  at: number;
}

interface LoggedSave {
  at: number;
  path: string;
}

export function createSaveLogs(neovim: () => { pid: number; state_folder: string }) {
  const folder = () => join(neovim().state_folder, "codex-saves");
  const ownLog = ({ at, id }: TurnStamp) =>
    join(folder(), [FORMAT, Math.floor(at), encodeURIComponent(id), neovim().pid].join("+"));

  async function all() {
    const names = await readdir(folder()).catch(() => []);
    return names.flatMap((name) => {
      const [format, at, id, pid] = name.split("+");
      const log = { path: join(folder(), name), at: Number(at), id, pid: Number(pid) };
      return format === FORMAT ? log : [];
    });
  }
  const logsOf = async ({ id }: TurnStamp) =>
    (await all()).filter((log) => log.id === encodeURIComponent(id));
  const remove = (path: string) => rm(path, { force: true }).catch(() => {});

  return {
    /** Opens the turn's log at once, so that no later save is missed. */
    add(turn: TurnStamp, saves: LoggedSave[]): void {
      const lines = saves.map(({ at, path }) => `${at} ${path}\0`);
      try {
        mkdirSync(folder(), { recursive: true, mode: 0o700 });
        appendFileSync(ownLog(turn), lines.join(""), { mode: 0o600 });
      } catch {
        // The journal is in the same state folder, and reports that it cannot be written.
      }
    },

    /** For files that this host has written. It knows their contents itself, so its own logs are left out. */
    async addToOthers(paths: string[]): Promise<void> {
      const lines = paths.map((path) => `${Date.now()} ${path}\0`).join("");
      for (const log of await all()) {
        if (log.pid !== neovim().pid) await appendFile(log.path, lines).catch(() => {});
      }
    },

    close: (turn: TurnStamp) => remove(ownLog(turn)),

    /** Removes the logs of a recorded turn, except those of another running Neovim, which closes its own. */
    async forget({ id }: TurnStamp): Promise<void> {
      for (const log of await all()) {
        const isDone = log.pid === neovim().pid || !isRunning(log.pid);
        const isOfTurn = log.id === encodeURIComponent(id);
        if ((isOfTurn && isDone) || Date.now() - log.at > MAX_AGE_MS) await remove(log.path);
      }
    },

    /** A running turn's start, if its log of saves is there too. Without that log, the saves would count as Codex's. */
    async trustedStart(turn: TurnEntry | undefined) {
      if (turn?.progress.state !== "running") return undefined;
      const logs = await logsOf(turn);
      return logs.some(({ pid }) => pid === turn.editor) ? turn.progress.start : undefined;
    },

    async read(turn: TurnStamp): Promise<LoggedSave[]> {
      const logs = await logsOf(turn);
      const texts = await Promise.all(
        logs.map(({ path }) => readFile(path, "utf8").catch(() => "")),
      );
      const lines = new Set(texts.flatMap((text) => text.split("\0").slice(0, -1)));
      return [...lines].map((line) => ({
        at: parseInt(line),
        path: line.slice(line.indexOf(" ") + 1),
      }));
    },
  };
}

export type SaveLogs = ReturnType<typeof createSaveLogs>;
