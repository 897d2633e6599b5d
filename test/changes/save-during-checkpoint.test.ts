import assert from "node:assert/strict";
import { codexPartOf } from "../../src/changes/attribution";

const state = (blob: string) => ({ blob, mode: 0o644 });
const change = (before: string, after: string) => ({
  path: "/p/a",
  before: state(before),
  after: state(after),
});

describe("a save while the checkpoint after a command is being taken", () => {
  it("is no part of the next command's work", async () => {
    const save = { ...change("first", "saved"), began: 210, at: 212 };
    // The checkpoint has read the text before the save, and the file's time after it.
    const stale = {
      state: state("first"),
      since: 1,
      readAt: 200,
      lastWrite: { from: 211, until: 221 },
    };
    const last = {
      state: state("second"),
      since: 201,
      readAt: 600,
      lastWrite: { from: 550, until: 560 },
    };
    const verdict = await codexPartOf(
      {
        change: change("old", "second"),
        others: [save],
        sightings: [stale, last].map((each) => ({ ...each, isMovedIn: false })),
        patches: [],
      },
      {
        store: undefined,
        runs: [
          { kind: "command", from: 100, until: 190 },
          { kind: "command", from: 500, until: 590 },
        ],
        startedAt: 0,
        endedAt: 700,
        readAt: 700,
      },
    );
    assert.deepEqual(verdict, {
      steps: [change("old", "first"), change("saved", "second")],
      why: undefined,
    });
  });
});
