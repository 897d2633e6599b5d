import type { Settings } from "../host/settings";
import type { Log } from "../editor/log";
import type { Job, SendQueue } from "./send-queue";
import type { View } from "./screen";
import type { ScreenWatcher } from "./watcher";

function causeOf(view: View, { action }: Job): string | undefined {
  if (view.kind === "dialog") return "shows a dialog";
  if (view.kind === "offline") return "is reconnecting to its server";
  const isShellMode = view.kind === "composer" && view.isShellMode;
  return isShellMode && action.kind === "text" ? "is in shell mode" : undefined;
}

/** Tells the user, once for each wait, why text has not reached the composer. */
export function reportWaits(
  { queue, screen }: { queue: SendQueue; screen: ScreenWatcher },
  { settings, log }: { settings: Settings; log: Log },
): void {
  let held: Job | undefined;
  let hasTold = false;
  let timer: NodeJS.Timeout | undefined;

  function updateNotices() {
    const { readiness, timeout_ms } = settings().terminal.startup;
    const job = readiness === "screen" ? queue.waiting() : undefined;
    if (job !== held) {
      held = job;
      hasTold = false;
      clearTimeout(timer);
      const warn = () =>
        log.notify("warn", "Still waiting for Codex's input box. See :CodexQueue.");
      if (job) timer = setTimeout(warn, timeout_ms);
    }
    const cause = job && causeOf(screen.view, job);
    if (!cause || hasTold) return;
    hasTold = true;
    log.notify("info", `Codex ${cause}; your text follows afterwards.`);
  }
  screen.subscribe(updateNotices);
  queue.on("change", updateNotices);
}
