// The commands that a thread has left running in the background.
import type { Link } from "../appserver/link";
import { succeed, type Result } from "../base/outcome";
import { asTyped } from "../base/shell-command";

export interface Job {
  threadId: string;
  /** The item that started it. */
  itemId: string;
  processId: string;
  script: string;
  cwd: string;
}

export async function jobsOf(link: Link, threadId: string): Promise<Result<Job[]>> {
  const jobs: Job[] = [];
  let cursor: string | undefined;
  do {
    const page = await link.request("thread/backgroundTerminals/list", { threadId, cursor });
    if (!page.ok) return page;
    for (const { itemId, processId, command, cwd } of page.value.data) {
      jobs.push({ threadId, itemId, processId, script: asTyped(command).script, cwd });
    }
    cursor = page.value.nextCursor ?? undefined;
  } while (cursor);
  return succeed(jobs);
}

/** Stops the jobs, and returns how many of them were still running. */
export async function stopJobs(link: Link, jobs: Job[]): Promise<Result<number>> {
  const replies = await Promise.all(
    jobs.map(({ threadId, processId }) =>
      link.request("thread/backgroundTerminals/terminate", { threadId, processId }),
    ),
  );
  const refusal = replies.find((reply) => !reply.ok);
  return refusal ?? succeed(replies.filter((reply) => reply.ok && reply.value.terminated).length);
}
