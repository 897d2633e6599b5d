// Shows the user that work which takes over a second is still going on.
import type { Reporter } from "./log";

const INTERVAL_MS = 1000;

/**
 * Runs `work`, and once a second shows `label` with the time so far. `work` can change the label
 * with `setLabel`. It must ask the user nothing, since the progress line would cover the question.
 */
export async function withProgress<Value>(
  log: Reporter,
  label: string,
  work: (setLabel: (label: string) => void) => Promise<Value>,
): Promise<Value> {
  const startedAt = performance.now();
  let current = label;
  let isShown = false;
  const timer = setInterval(() => {
    const seconds = Math.round((performance.now() - startedAt) / 1000);
    isShown = true;
    log.progress(`${current}… ${seconds} s`);
  }, INTERVAL_MS);
  try {
    return await work((next) => {
      current = next;
    });
  } finally {
    clearInterval(timer);
    if (isShown) log.progress(undefined);
  }
}
