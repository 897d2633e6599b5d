import assert from "node:assert/strict";
import type { OtherEdit } from "../../src/changes/attribution";
import { noWork, type TurnEntry } from "../../src/changes/journal";
import { withWork } from "../../src/changes/turn-work";
import { createFolder, valueOf } from "../checkpoints/folder";

describe("a turn's work", () => {
  it("lacks a save that is made while it is being worked out", async () => {
    const { root, path, write, store, take } = createFolder({ notes: "0\n" });
    const saves: OtherEdit[] = [];
    async function save(text: string) {
      const before = valueOf(await store.capture(path("notes")));
      write("notes", text);
      const after = valueOf(await store.capture(path("notes")));
      saves.push({ path: path("notes"), at: Date.now(), before, after });
    }
    const entry = { ...noWork(root), at: Date.now() } as TurnEntry;
    await save("1\n");
    const start = {
      ...{ checkpoint: await take(), late: [path("notes")] },
      ...{ early: [], earlyFolders: { made: [], removed: [] } },
    };
    write("made", "by Codex\n");
    const { steps, leftOut } = await withWork(entry, {
      ...{ store, start, end: await take(), endedAt: Date.now() + 1 },
      ...{ patched: [], hasRunCommands: true, wasSeen: true },
      async readOthers() {
        const others = new Map([[path("notes"), [...saves]]]);
        if (saves.length === 1) await save("2\n");
        return others;
      },
    });
    assert.deepEqual([steps.map((step) => step.path), leftOut], [[path("made")], []]);
  });
});
