import { setTimeout as delay } from "node:timers/promises";
import type { Settings } from "../host/settings";
import type { Log } from "../editor/log";
import type { Session } from "./sessions";
import { planOf } from "../appserver/plan";

/** A server that has only just died can still pass for running. */
const RETRY_MS = [2000, 4000, 8000];

/** A terminal waits for its dead server, but does not start it again. Text that waits does. */
export function restartServerFor(session: Session, parts: { settings: Settings; log: Log }): void {
  const { screen, queue } = session;
  const isNeeded = () => screen.view.kind === "offline" && queue.waiting() !== undefined;
  let tries = 0;
  let isTrying = false;

  async function look() {
    if (screen.view.kind === "composer") tries = 0;
    if (isTrying) return;
    isTrying = true;
    try {
      for (let pause; isNeeded() && (pause = RETRY_MS[tries++]); await delay(pause)) {
        const { startSharedServer } = await import("../appserver/processes.js");
        const started = await startSharedServer(planOf(parts.settings()));
        if (!started.ok) parts.log.write("warn", started.reason);
      }
    } finally {
      isTrying = false;
    }
  }
  screen.subscribe(() => void look());
  queue.on("change", () => void look());
}
