// :CodexJobs: the commands that Codex left running.
import type { Link } from "../appserver/link";
import { counted } from "../base/counted";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import { projectPath } from "../base/paths";
import type { Dialogs } from "../editor/dialogs";
import type { Log } from "../editor/log";
import { handle, type Handler, type Request } from "../host/request";
import type { Sessions } from "../terminal/sessions";
import { jobsOf, stopJobs, type Job } from "../threads/jobs";
import type { ThreadStore } from "../threads/store";
import { requests } from "./contract";
import type { TextRouter } from "./text-router";

type LabelledJob = Job & { label: string };

export function createJobHandlers(parts: {
  link: Link;
  store: ThreadStore;
  sessions: Sessions;
  router: TextRouter;
  dialogs: Dialogs;
  log: Log;
}): Handler[] {
  const { link, store, dialogs, log } = parts;

  async function jobsIn(request: Request): Promise<Result<LabelledJob[]>> {
    const { root } = request.context;
    const threads = store.ownedBy(request.conversation);
    const jobs: LabelledJob[] = [];
    for (const { id, agentName } of link.kind ? threads : []) {
      const listed = await jobsOf(link, id);
      if (!listed.ok) return listed;
      for (const job of listed.value) {
        const { script, cwd } = job;
        const notes = [cwd !== root && `in ${projectPath(root, cwd)}`, agentName].filter(Boolean);
        const label = notes.length > 0 ? `${script}  (${notes.join(", ")})` : script;
        jobs.push({ ...job, label });
      }
    }
    return succeed(jobs);
  }

  async function stop(jobs: Job[]): Promise<Outcome> {
    const stopped = await stopJobs(link, jobs);
    if (!stopped.ok) return stopped;
    const count = stopped.value;
    if (count === 0) return fail("That command had already ended.");
    log.notify("info", `Stopped ${counted(count, "background command")}.`);
    return OK;
  }

  return [
    handle(requests.jobs, async ({ stop_all }, request) => {
      if (request.context.view === "terminal" && parts.sessions.isOffLink(request.conversation)) {
        return parts.router.slash(request, stop_all ? "/stop" : "/ps");
      }
      const jobs = await jobsIn(request);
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
