import { setTimeout as delay } from "node:timers/promises";
import { fail, OK, type Outcome } from "../base/outcome";
import { encodePaste, KEYS } from "./keys";
import { isPast, type Step } from "../host/progress";
import type { Channel, Keyboard } from "./keyboard";

/** Time for Codex to act on one write before the next. */
const STEP_MS = 300;

/** For `readiness = "grace"`: waits fixed times between writes, and never reads the screen. */
export function createTimedKeyboard(channel: Channel, readyAt: number): Keyboard {
  const wait = (ms: number) => delay(Math.max(0, ms), undefined, { signal: channel.signal });
  const ready = () => wait(Math.max(readyAt - performance.now(), channel.progress() ? STEP_MS : 0));

  async function write(step: Step, bytes: string): Promise<Outcome> {
    if (channel.progress()?.step === step || isPast(channel.progress(), step)) return OK;
    await ready();
    return (await channel.write(bytes, { step })) ? OK : fail("Codex is not running.");
  }

  return {
    ready,
    readyForCommands: ready,
    fullyStarted: ready,
    paste: (step, compose) => write(step, encodePaste(compose(undefined))),
    async press(action) {
      if (action === "clear") return write("key", KEYS.clear);
      const key = channel.keymap.key("submit");
      return key.ok ? write("key", key.value.bytes) : { ...key, delivered: true };
    },
    sees: () => ready().then(() => true),
    emptied: ready,
    rest: ready,
  };
}
