// A project's tasks on disk: one JSON file each, in the project's folder under stdpath("data").
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import { codeOf } from "../checkpoints/disk";
import { withLock } from "./lock";

export const FORMAT = 1;

const RETRY_MS = 2000;

const text = z.string();

const baseSchema = z.object({
  tree: text,
  /** Set if a landing made this the base. Undoing that landing brings back the base before it. */
  landingId: text.optional(),
  /** For the user's files as a base: the task's last landing in them. Undoing it takes this base back too. */
  afterLandingId: text.optional(),
  isUndone: z.boolean().optional(),
});

const taskSchema = z.object({
  id: z.string().regex(/^[\w-]+$/),
  name: text,
  prompt: text,
  /** The top folder of the checkout that the task lands in, and the workspace in that. */
  checkout: text,
  origin: text,
  /** The top folder of the task's worktree, and the workspace in that. */
  worktree: text,
  root: text,
  /** The commit that the worktree was made at. */
  head: text,
  /** Codex's terminal made the worktree, so we never remove it. */
  isCodexFolder: z.boolean(),
  /** False once we have removed the worktree. `tree` can bring it back. */
  hasWorktree: z.boolean(),
  threadId: text.optional(),
  /** The files from which the task's work counts, oldest first. See `baseOf`. */
  bases: z.array(baseSchema),
  /** Set while a landing writes the user's files, so that the next host can finish it. */
  landing: z.object({ tree: text, landingId: text }).optional(),
  /** The task's files when they were last read. */
  tree: text.optional(),
  /** Files into which we wrote conflict markers, for the task's Codex to resolve. */
  marked: z.array(text),
  progress: z.enum(["starting", "running", "ended"]),
  /** The Neovim that starts it. */
  starter: z.int(),
  /** Why its start or its last turn failed. */
  problem: text.optional(),
  lastWords: text.optional(),
  isRead: z.boolean(),
  createdAt: z.number(),
  /** When its last turn began or ended, or it landed. */
  activeAt: z.number(),
  landedAt: z.number().optional(),
  droppedAt: z.number().optional(),
});
export type TaskRecord = z.infer<typeof taskSchema>;

/** lua/codex/tasks/stored.lua reads `isPending`, to know whether to start the host. */
const fileSchema = z.object({ format: z.literal(FORMAT), task: taskSchema });

/** What a merge of the task starts from: its last landing that stands, or else where it began. */
export const baseOf = ({ bases }: TaskRecord) => bases.findLast(({ isUndone }) => !isUndone);

export const landingIdOf = (base: z.infer<typeof baseSchema> | undefined): string | undefined =>
  base?.landingId ?? base?.afterLandingId;

export const hasUnlandedWork = (task: TaskRecord): boolean => task.tree !== baseOf(task)?.tree;

export const hasLanded = (task: TaskRecord): boolean =>
  baseOf(task)?.landingId !== undefined && !hasUnlandedWork(task);

/** lua/codex/tasks/stored.lua finds the folder in the same way. */
export const homeOf = (dataFolder: string, project: string): string =>
  join(dataFolder, "codex-tasks", createHash("sha256").update(project).digest("hex").slice(0, 12));

export const isInTask = (folder: string): boolean => /\/codex-tasks\/\w+\/worktrees\//.test(folder);

/** For noting what has happened already. On a full disk it returns, and tries again until there is room. */
export async function onceThereIsRoom(note: () => Promise<void>): Promise<void> {
  try {
    await note();
  } catch (error) {
    if (!["ENOSPC", "EDQUOT"].includes(codeOf(error) ?? "")) throw error;
    // No caller is left to hear of another fault. The next host catches up with the task.
    setTimeout(() => void onceThereIsRoom(note).catch(() => {}), RETRY_MS).unref();
  }
}

export function createRecords(home: string) {
  const folder = join(home, "tasks");
  const fileOf = (id: string) => join(folder, `${id}.json`);

  function read(id: string): TaskRecord | undefined {
    try {
      return fileSchema.parse(JSON.parse(readFileSync(fileOf(id), "utf8"))).task;
    } catch {
      return undefined;
    }
  }

  async function write(task: TaskRecord): Promise<void> {
    const isAtRest = task.progress === "ended" && task.isRead && hasLanded(task);
    const isPending = task.droppedAt === undefined && !isAtRest;
    const draft = join(home, "tmp", `${process.pid}-${task.id}.json`);
    await writeFile(draft, JSON.stringify({ format: FORMAT, isPending, task }), { mode: 0o600 });
    await rename(draft, fileOf(task.id));
  }

  return {
    folder,
    read,

    makeFolders(): void {
      for (const name of ["tasks", "tmp", "locks", "indexes", "worktrees"]) {
        mkdirSync(join(home, name), { recursive: true, mode: 0o700 });
      }
    },

    /** Also those of files that cannot be read, as those of a later format. */
    ids(): string[] {
      try {
        const names = readdirSync(folder).filter((name) => name.endsWith(".json"));
        return names.map((name) => name.slice(0, -".json".length));
      } catch {
        return [];
      }
    },

    create: write,

    /** `change` gets the record as it is on disk, which another Neovim may have written. */
    update: (id: string, change: (task: TaskRecord) => Partial<TaskRecord>) =>
      withLock(join(home, "locks", `${id}.record`), async () => {
        const old = read(id);
        const task = old && { ...old, ...change(old) };
        if (task && JSON.stringify(task) !== JSON.stringify(old)) await write(task);
      }),

    remove: (id: string) => rm(fileOf(id), { force: true }),
  };
}

export type Records = ReturnType<typeof createRecords>;
