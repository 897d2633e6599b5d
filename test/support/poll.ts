import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";

const PATIENCE_MS = Number(process.env.TEST_PATIENCE_MS ?? 30_000);

/** Retries `check` until it stops throwing. */
export async function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  const deadline = performance.now() + PATIENCE_MS;
  // The pauses grow, so that polling leaves the processor to the programs under test.
  for (let pause = 10; ; pause = Math.min(pause * 1.3, 60)) {
    try {
      return await check();
    } catch (error) {
      if (performance.now() > deadline) throw error;
      await delay(pause);
    }
  }
}

export const becomes = (read: () => unknown, expected: unknown) =>
  eventually(async () => assert.deepEqual(await read(), expected));

export const comesToMatch = (read: () => string | Promise<string>, pattern: RegExp) =>
  eventually(async () => assert.match(await read(), pattern));
