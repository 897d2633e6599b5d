import assert from "node:assert/strict";
import { readScreen } from "../../src/terminal/screen";

const FOOTER = ["", "  GPT default · ~/project"];

function kindOf(rows: string[], cursorRow?: number, title = "project") {
  const left = cursorRow && rows[cursorRow - 1];
  const cursor = cursorRow && { row: cursorRow, col: left.length + 1, left };
  return readScreen({ buf: 1, frame: 1, rows, title, cursor }).kind;
}

describe("reading the screen", () => {
  it("does not take a past prompt or a dialog's row for the composer", () => {
    assert.equal(kindOf(["› past prompt", ...FOOTER]), "unknown");
    assert.equal(kindOf(["Update available!", "› 1. Update now", "  2. Skip"]), "dialog");
    assert.equal(kindOf(["› notes", "", "  enter to submit · esc to cancel"], 1), "dialog");
    assert.equal(kindOf(["› draft", ...FOOTER], 1, "[ ! ] Action Required | project"), "dialog");
  });

  it("does not take a draft that quotes a dialog for one", () => {
    assert.equal(
      kindOf(["› 1. Yes, proceed", "  Press enter to confirm", ...FOOTER], 2),
      "composer",
    );
  });
});
