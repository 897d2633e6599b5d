// The project's set-up script, which runs in a new worktree once the user has agreed to its text.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import * as z from "zod";
import type { Prompt } from "../approvals/prompt";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import { visible } from "../base/visible";
import { readToml } from "../config/toml";
import type { TaskRecord } from "./records";

export const SETUP_FILE = ".codex/environments/environment.toml";
const SHOWN_LINES = 30;

const scriptSchema = z.object({ script: z.string().optional() });
const fileSchema = z.object({
  setup: scriptSchema
    .extend({ darwin: scriptSchema.optional(), linux: scriptSchema.optional() })
    .optional(),
});

export interface Setup {
  script: string;
  /** The folder that has the script's file. The script runs in the worktree's copy of it. */
  folder: string;
}

/** The script of the first of `folders` that has one. */
export function findSetup(folders: string[]): Result<Setup | undefined> {
  for (const folder of folders) {
    const path = join(folder, SETUP_FILE);
    const table = readToml(path);
    if (!table.ok) return table;
    const parsed = fileSchema.safeParse(table.value);
    if (!parsed.success)
      return fail(`In ${path}, setup.script must be a string. Correct that file.`);
    const { setup } = parsed.data;
    const own = process.platform === "darwin" ? setup?.darwin : setup?.linux;
    const script = (own?.script ?? setup?.script ?? "").trim();
    if (script) return succeed({ script, folder });
  }
  return succeed(undefined);
}

const markOf = (home: string, { script }: Setup) =>
  join(home, "agreed", createHash("sha256").update(script).digest("hex"));

export const isAgreed = (home: string, setup: Setup): boolean => existsSync(markOf(home, setup));

export async function saveAgreement(home: string, setup: Setup): Promise<void> {
  await mkdir(dirname(markOf(home, setup)), { recursive: true });
  await writeFile(markOf(home, setup), "");
}

export type SetupAnswer = { choice: "run" | "skip" | "cancel" } | undefined;

export const setupPrompt = ({ id, name }: TaskRecord, { script }: Setup): Prompt => ({
  kind: "setup",
  taskId: id,
  title: `Run the set-up script for the task ${name}?`,
  lines: [
    `From ${SETUP_FILE}. It runs outside Codex's sandbox. A yes counts until its text changes.`,
    ...script.split("\n").map((line) => `  ${line}`),
  ],
  choices: [
    { role: "accept", label: "Run it", result: () => ({ choice: "run" }) },
    { role: "decline", label: "Start without it", result: () => ({ choice: "skip" }) },
    { role: "cancel", label: "Start no task", result: () => ({ choice: "cancel" }) },
  ],
});

export async function runSetup(
  { script }: Setup,
  place: { cwd: string; checkout: string; worktree: string; signal: AbortSignal },
): Promise<Outcome> {
  const { execa } = await import("execa");
  const result = await execa("bash", ["-e", "-c", script], {
    cwd: place.cwd,
    // The names that Codex's desktop app gives the same script.
    env: { CODEX_SOURCE_TREE_PATH: place.checkout, CODEX_WORKTREE_PATH: place.worktree },
    cancelSignal: place.signal,
    stdin: "ignore",
    all: true,
    reject: false,
  });
  if (!result.failed) return OK;
  if (result.isCanceled) return fail("The set-up script was stopped.");
  const output = visible(result.all || (result.shortMessage ?? ""));
  const ending = output.split("\n").slice(-SHOWN_LINES).join("\n");
  return fail(`The set-up script failed with code ${result.exitCode}:\n${ending}`);
}
