// :CodexJobs: the commands that Codex left running.
import type { Link } from "../appserver/link";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import { projectPath } from "../base/paths";
import { asTyped } from "../base/shell-command";
import type { Dialogs } from "../editor/dialogs";
import type { Log } from "../editor/log";
import { handle, type Handler } from "../host/request";
import type { Sessions } from "../terminal/sessions";
import type { ThreadStore } from "../threads/store";
import { requests } from "./contract";
import type { TextRouter } from "./text-router";

interface Job {
  threadId: string;
  processId: string;
  label: string;
}

export function createJobHandlers(parts: {
  link: Link;
  store: ThreadStore;
  sessions: Sessions;
  router: TextRouter;
  dialogs: Dialogs;
  log: Log;
}): Handler[] {
  const { link, store, dialogs, log } = parts;

  async function jobsOf(root: string): Promise<Result<Job[]>> {
    const jobs: Job[] = [];
    for (const { id: threadId, agentName } of link.kind ? store.ours(root) : []) {
      let cursor: string | undefined;
      do {
        const page = await link.request("thread/backgroundTerminals/list", { threadId, cursor });
        if (!page.ok) return page;
        for (const { processId, command, cwd } of page.value.data) {
          const notes = [cwd !== root && `in ${projectPath(root, cwd)}`, agentName].filter(Boolean);
          const { script } = asTyped(command);
          const label = notes.length > 0 ? `${script}  (${notes.join(", ")})` : script;
          jobs.push({ threadId, processId, label });
        }
        cursor = page.value.nextCursor ?? undefined;
      } while (cursor);
    }
    return succeed(jobs);
  }

  async function stop(jobs: Job[]): Promise<Outcome> {
    const replies = await Promise.all(
      jobs.map(({ threadId, processId }) =>
        link.request("thread/backgroundTerminals/terminate", { threadId, processId }),
      ),
    );
    const refusal = replies.find((reply) => !reply.ok);
    if (refusal) return refusal;
    const count = replies.filter((reply) => reply.ok && reply.value.terminated).length;
    if (count === 0) return fail("That command had already ended.");
    log.notify("info", `Stopped ${count} background command${count === 1 ? "" : "s"}.`);
    return OK;
  }

  return [
    handle(requests.jobs, async ({ stop_all }, request) => {
      const { root, view } = request.context;
      const isOffLink =
        view === "terminal" && parts.sessions.alive(root) && !store.ofTerminal(root);
      if (isOffLink) return parts.router.slash(request, stop_all ? "/stop" : "/ps");
      const jobs = await jobsOf(root);
      if (!jobs.ok) return jobs;
      if (jobs.value.length === 0) {
        log.notify("info", "Codex has no commands running in the background.");
        return OK;
      }
      if (stop_all) return stop(jobs.value);
      const title = "Background commands: choose one to stop it";
      const chosen = await dialogs.select(title, jobs.value, ({ label }) => label);
      return chosen ? stop([chosen]) : OK;
    }),
  ];
}
