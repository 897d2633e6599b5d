import { setTimeout as delay } from "node:timers/promises";
import type { Settings } from "../host/settings";
import type { Log } from "../editor/log";
import type { Session } from "./sessions";
import { planOf } from "../appserver/plan";

/** Several tries are needed, because a server that has only just died can still look alive. */
const RETRY_MS = [2000, 4000, 8000];

/**
 * Restarts the shared server when text is waiting for a terminal that has lost it. Codex's terminal
 * reconnects by itself, but never starts a server again.
 */
export function restartServerFor(session: Session, parts: { settings: Settings; log: Log }): void {
  const { screen, queue } = session;
  const isNeeded = () => screen.view.kind === "offline" && queue.waiting() !== undefined;
  let tries = 0;
  let isTrying = false;

  async function restartIfNeeded() {
    if (screen.view.kind === "composer") tries = 0;
    if (isTrying) return;
    isTrying = true;
    try {
      while (isNeeded() && tries < RETRY_MS.length) {
        const pause = RETRY_MS[tries];
        tries += 1;
        const { startSharedServer } = await import("../appserver/processes.js");
        const started = await startSharedServer(planOf(parts.settings()));
        if (!started.ok) parts.log.write("warn", started.reason);
        await delay(pause);
      }
    } finally {
      isTrying = false;
    }
  }
  screen.subscribe(() => void restartIfNeeded());
  queue.on("change", () => void restartIfNeeded());
}
