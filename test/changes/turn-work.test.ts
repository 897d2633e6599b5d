import assert from "node:assert/strict";
import type { OtherEdit } from "../../src/changes/other-edits";
import { noWork, type TurnFacts } from "../../src/changes/entries";
import { extend, trailFrom } from "../../src/changes/trail";
import { withWork } from "../../src/changes/turn-work";
import type { Checkpoint } from "../../src/checkpoints/types";
import { createFolder, valueOf } from "../checkpoints/folder";

const lateStart = (checkpoint: Checkpoint, path: string) => ({
  checkpoint,
  late: [path],
  lateFolders: [],
  early: [],
  earlyFolders: { made: [], removed: [] },
});

const commandSince = (from: number) => ({ kind: "command", from, until: Infinity }) as const;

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
    const entry = { ...noWork(root), at: Date.now() } as TurnFacts;
    await save("1\n");
    const start = lateStart(await take(), path("notes"));
    write("made", "by Codex\n");
    const end = await take();
    const trail = await extend(store, await trailFrom(store, start, entry.at), end);
    const { steps, leftOut } = await withWork(entry, {
      store,
      start,
      trail,
      end,
      endedAt: Date.now() + 1,
      patched: [],
      runs: [commandSince(entry.at)],
      wasSeen: true,
      async readOthers() {
        const others = new Map([[path("notes"), [...saves]]]);
        if (saves.length === 1) await save("2\n");
        return others;
      },
    });
    assert.deepEqual([steps.map((step) => step.path), leftOut], [[path("made")], []]);
  });

  it("leaves out a file that it had no start for, if its end was not seen either", async () => {
    const { root, path, write, store, take } = createFolder({ notes: "0\n" });
    const entry = { ...noWork(root), at: Date.now() } as TurnFacts;
    const before = valueOf(await store.capture(path("notes")));
    write("notes", "in the turn\n");
    const after = valueOf(await store.capture(path("notes")));
    const others = new Map([
      [path("notes"), [{ path: path("notes"), at: entry.at, before, after }]],
    ]);
    const start = lateStart(await take(), path("notes"));
    const endedAt = Date.now();
    write("notes", "long after it\n");
    const end = await take();
    const trail = await extend(store, await trailFrom(store, start, entry.at), end);
    const { steps, leftOut } = await withWork(entry, {
      store,
      start,
      trail,
      end,
      endedAt,
      readOthers: async () => others,
      patched: [],
      runs: [{ ...commandSince(entry.at), until: endedAt }],
      wasSeen: false,
    });
    assert.deepEqual([steps, leftOut.map((each) => each.path)], [[], [path("notes")]]);
  });
});
