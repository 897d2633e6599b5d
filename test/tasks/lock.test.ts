import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { lutimesSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { withLock } from "../../src/tasks/lock";
import { defer } from "../support/cleanup";

function lockHeldBy(pid: number): string {
  const folder = mkdtempSync(join(tmpdir(), "cx-"));
  defer(() => rmSync(folder, { recursive: true }));
  symlinkSync(String(pid), join(folder, "lock"));
  return join(folder, "lock");
}

describe("a task's lock", () => {
  it("goes to one at a time of those who find its holder dead", async () => {
    const path = lockHeldBy(spawnSync("true").pid);
    let holders = 0;
    async function hold(_: unknown, at: number) {
      for (let left = at; left > 0; left--) await new Promise(setImmediate);
      await withLock(path, async () => {
        holders++;
        await delay(30);
        assert.equal(holders, 1);
        holders--;
      });
    }
    await Promise.all(Array.from({ length: 16 }, hold));
  });

  it("is free if it was taken before the machine started", async () => {
    const path = lockHeldBy(process.pid);
    lutimesSync(path, 0, 0);
    assert.equal(await withLock(path, async () => "taken"), "taken");
  });
});
