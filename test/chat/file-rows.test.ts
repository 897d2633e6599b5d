import assert from "node:assert/strict";
import { renderFiles } from "../../src/chat/render-files";

function rows(...files: [name: string, note?: string][]): string[] {
  const counts = files.map(([name, note]) => ({ path: `/p/${name}`, added: 0, removed: 12, note }));
  return renderFiles("/p", counts).map(({ text }) => text);
}

describe("the rows of a turn's files", () => {
  it("line their counts up, except for a long name", () => {
    const long = "src/components/checkout/summary-table.tsx";
    assert.deepEqual(rows(["a.ts"], ["lib/checkout/history-turns.ts"], [long]), [
      "  a.ts                           -12",
      "  lib/checkout/history-turns.ts  -12",
      `  ${long}  -12`,
    ]);
  });

  it("are never padded past 40 columns", () => {
    const [deleted] = rows(["a.ts", "deleted"], ["src/checkout/summary.tsx"]);
    assert.match(deleted!, /^ {2}a\.ts +-12 \(deleted\)$/);
    assert.equal(deleted!.length, 40);
  });
});
