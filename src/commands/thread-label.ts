// A thread's row in a picker.
import { basename } from "node:path";
import type { ThreadInfo } from "../appserver/protocol";
import { projectPath } from "../base/paths";
import { isInTask } from "../tasks/records";

const TITLE_CHARS = 60;

type Listed = Pick<ThreadInfo, "name" | "preview" | "cwd" | "updatedAt">;

function clip(text: string): string {
  const line = text.slice(0, 10 * TITLE_CHARS).replace(/\s+/g, " ");
  const characters = [...line.trim()];
  const start = characters.slice(0, TITLE_CHARS).join("");
  return characters.length > TITLE_CHARS ? `${start}…` : start;
}

/** Whether `text` has every word of `title`, as a prompt has those of the task named after it. */
function repeats(text: string, title: string): boolean {
  const words = title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [title];
  return words.every((word) => text.toLowerCase().includes(word));
}

export function timeOf({ updatedAt }: Listed): string {
  const local = updatedAt * 1000 - new Date(updatedAt * 1000).getTimezoneOffset() * 60_000;
  return new Date(local).toISOString().slice(0, 16).replace("T", " ");
}

export const titleOf = ({ name, preview }: Listed): string =>
  clip(name ?? "") || clip(preview) || "Unnamed thread";

/** The title comes before all that varies in length. The picker's preview has the whole path. */
export function threadLabel(thread: Listed, root: string, { isAll }: { isAll: boolean }): string {
  const title = titleOf(thread);
  const parts = [timeOf(thread), title];
  const folder = basename(thread.cwd);
  const isElsewhere = isAll || projectPath(root, thread.cwd) !== ".";
  if (isElsewhere && isInTask(thread.cwd)) parts.push(isAll ? `(task in ${folder})` : "(task)");
  else if (isElsewhere && !repeats(folder, title)) parts.push(`(in ${folder})`);
  const prompt = clip(thread.preview);
  const isRepeated =
    repeats(thread.preview.slice(0, 10 * TITLE_CHARS), title) || repeats(title, prompt);
  if (!isRepeated) parts.push(prompt);
  return parts.join("  ");
}
