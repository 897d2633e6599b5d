import fc from "fast-check";
import assert from "node:assert/strict";
import type { Hunk } from "../../src/hunks/contract";
import { changesBetween, pairedChangesBetween } from "../../src/hunks/matching/changes";
import { placeHunks } from "../../src/hunks/places";
import { SEED } from "../support/property";
import { startWorld } from "../support/world";

const RUNS = 2000;

/** Few different lines, so that most edits can be read in several ways. */
const line = fc.oneof(
  fc.constantFrom(
    "",
    "",
    "}",
    "  }",
    "if (a) {",
    "  if (a) {",
    "  b();",
    "\tb()",
    "    é = b;",
    " \r",
  ),
  fc.nat(40).map((number) => `  call(${number}, a);`),
);
const lines = (maxLength: number) => fc.array(line, { maxLength, size: "max" });

interface Edit {
  at: number;
  removed: number;
  /** Without this, the lines are indented instead, as by a formatter. */
  added: string[] | undefined;
}

const edits = (reach: number): fc.Arbitrary<Edit[]> =>
  fc.array(
    fc.record({
      at: fc.nat(1000),
      removed: fc.nat(reach),
      added: fc.option(lines(reach), { nil: undefined }),
    }),
    { maxLength: 5 },
  );

function edited(text: string[], all: Edit[]): string[] {
  const result = [...text];
  for (const { at, removed, added } of all) {
    const row = at % (result.length + 1);
    const indented = result.slice(row, row + removed).map((each) => `   ${each}`);
    result.splice(row, removed, ...(added ?? indented));
  }
  return result;
}

const IN_LUA = `
  local texts = require("codex.hunks.texts")
  function T.changes(before, after, linematch)
    return texts.changes(texts.join(before), texts.join(after), 0, 0, linematch)
  end
  function T.places(hunks, written, current)
    local buf = vim.api.nvim_create_buf(false, true)
    vim.api.nvim_buf_set_lines(buf, 0, -1, true, current)
    local tracker = require("codex.hunks.tracker").new(buf, texts.join(written), hunks, function() end)
    local places = vim.tbl_map(function(place)
      return { place.id, place.row, place.count, tracker:own_lines(place) or {} }
    end, tracker:places())
    vim.api.nvim_buf_delete(buf, {})
    return places
  end`;

async function start() {
  const { nvim } = await startWorld();
  await nvim.lua(IN_LUA);
  return nvim;
}

describe("a file on disk and its buffer", () => {
  for (const [size, length, reach, numRuns] of [
    ["small", 30, 4, RUNS],
    ["large", 900, 400, RUNS / 50],
  ] as const) {
    it(`get the same diff of ${size} edits`, async () => {
      const nvim = await start();
      const property = fc.asyncProperty(lines(length), edits(reach), async (before, all) => {
        const after = edited(before, all);
        const inBuffer = await nvim.get("T.changes(...)", before, after);
        assert.deepEqual(changesBetween(before, after), inBuffer);
      });
      await fc.assert(property, { seed: SEED, numRuns });
    });

    it(`show the same hunks, with the same lines of the user's, after ${size} edits`, async () => {
      const nvim = await start();
      const property = fc.asyncProperty(
        lines(length),
        edits(4),
        edits(reach),
        fc.record({ isFromOriginal: fc.boolean(), goneEvery: fc.integer({ min: 1, max: 6 }) }),
        async (original, byCodex, byUser, { isFromOriginal, goneEvery }) => {
          const written = edited(original, byCodex);
          const current = edited(isFromOriginal ? original : written, byUser);
          // A buffer cannot be given no lines.
          fc.pre(current.length > 1);
          const hunks = changesBetween(original, written).map((change, index): Hunk => ({
            id: String(index),
            row: change.new,
            count: change.added,
            old: original.slice(change.old, change.old + change.removed),
            is_gone: (index + 1) % goneEvery === 0,
          }));
          const onDisk = placeHunks(hunks, { written, current });
          assert.deepEqual(
            onDisk.map(({ id, row, count, own }) => [id, row, count, own ?? []]),
            await nvim.get("T.places(...)", hunks, written, current),
          );
        },
      );
      await fc.assert(property, { seed: SEED, numRuns });
    });
  }

  it("pair the same lines inside an edit", async () => {
    const nvim = await start();
    const property = fc.asyncProperty(lines(8), lines(8), async (before, after) => {
      const inBuffer = await nvim.get("T.changes(...)", before, after, 30);
      assert.deepEqual(pairedChangesBetween(before, after), inBuffer);
    });
    await fc.assert(property, { seed: SEED, numRuns: RUNS });
  });
});
