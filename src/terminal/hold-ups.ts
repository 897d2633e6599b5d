import type { Settings } from "../config/settings";
import type { Log } from "../editor/log";
import type { Job, SendQueue } from "./queue";
import type { ScreenWatcher } from "./watcher";

/** Tells the user, once for each wait, why text has not reached the composer. */
export function reportHoldUps(
  { queue, screen }: { queue: SendQueue; screen: ScreenWatcher },
  { settings, log }: { settings: Settings; log: Log },
): void {
  let held: Job | undefined;
  let hasTold = false;
  let timer: NodeJS.Timeout | undefined;

  function look() {
    const { readiness, timeout_ms } = settings().terminal.startup;
    const job = readiness === "screen" ? queue.waiting() : undefined;
    if (job !== held) {
      [held, hasTold] = [job, false];
      clearTimeout(timer);
      const warn = () => log.notify("warn", "Still waiting for Codex's composer. See :CodexQueue.");
      if (job) timer = setTimeout(warn, timeout_ms);
    }
    const { view } = screen;
    const isShellMode = view.kind === "composer" && view.isShellMode && job?.errand.kind === "text";
    if (!job || hasTold || !(view.kind === "dialog" || isShellMode)) return;
    hasTold = true;
    const cause = isShellMode ? "is in shell mode" : "shows a dialog";
    log.notify("info", `Codex ${cause}; your text follows afterwards.`);
  }
  screen.subscribe(look);
  queue.on("change", look);
}
