import assert from "node:assert/strict";
import { readScreen, versionOn, type ComposerView } from "../../src/terminal/screen";

const FOOTER = ["", "  GPT default · ~/project"];

function kindOf(rows: string[], cursorRow?: number, title = "project") {
  const left = cursorRow && rows[cursorRow - 1];
  const cursor = cursorRow && { row: cursorRow, col: left.length + 1, left };
  return readScreen({ buf: 1, frame: 1, rows, title, cursor }).kind;
}

/** An empty composer below `above`. */
function below(above: string[], footer = FOOTER, title = "project") {
  const rows = [...above, "", "› Ask Codex to do anything", ...footer];
  const cursor = { row: above.length + 2, col: 3, left: "› " };
  return { buf: 1, frame: 1, rows, title, cursor };
}
const stateOf = (screen: ReturnType<typeof below>) => ({ ...readScreen(screen), cursor: 0 });

describe("reading the screen", () => {
  it("does not take a past prompt or a dialog's row for the composer", () => {
    assert.equal(kindOf(["› past prompt", ...FOOTER]), "unknown");
    assert.equal(kindOf(["Update available!", "› 1. Update now", "  2. Skip"]), "dialog");
    assert.equal(kindOf(["› notes", "", "  enter to submit · esc to cancel"], 1), "dialog");
    assert.equal(kindOf(["› draft", ...FOOTER], 1, "[ ! ] Action Required | project"), "dialog");
  });

  it("reads no state from the transcript or a thread's name", () => {
    const words = [
      "Reconnecting to server… (0s)",
      "Working (3s • esc to interrupt)",
      "Queued follow-up inputs\n  ↳ this\n    shift+← edit last queued message",
      "Queued follow-up inputs\n  ? 1 question",
      "It is off until startup completes.",
      "enter to submit | esc to cancel",
      "tab to queue message",
      "^c quit",
    ];
    const idle = stateOf(below([]));
    for (const text of words) {
      const [name] = text.split("\n");
      const output = text.split("\n").map((row) => `    ${row}`);
      for (const screen of [
        below([...`• ${text}`.split("\n"), "", "  Worked for 3s • 11:18"]),
        below(["• Ran cat log", ...output]),
        below([], ["", `  GPT default · ~/project · ${name}`]),
        below([], ["", `  GPT default · ${name}`], `${name} | project`),
      ]) {
        assert.deepEqual(stateOf(screen), idle, screen.rows.join("\n"));
      }
    }
  });

  it("reads Codex's version from its banner, and not from a reply that quotes one", () => {
    const banner = "  >_ OpenAI Codex (v0.177.3)";
    assert.equal(versionOn(below([banner])), 177);
    assert.equal(versionOn(below(["• It printed:", banner])), undefined);
  });

  const read = (...above: string[]) => readScreen(below(above)) as ComposerView;

  it("reads the status row and the follow-ups above the composer", () => {
    const list = ["• Queued follow-up inputs", "  ↳ next", "    shift+← edit last queued message"];
    const busy = read("• Earlier", "◦ Working (1m 2s • f9 to interrupt)", "", ...list);
    assert.deepEqual([busy.isWorking, busy.hasFollowUps], [true, true]);
  });

  it("counts a refusal at start-up that wraps over two rows", () => {
    const refusal = ["• Model selection is disabled until", "  startup completes."];
    assert.equal(read(...refusal).earlyRefusals, 1);
  });

  it("does not take a draft that quotes a dialog for one", () => {
    assert.equal(
      kindOf(["› 1. Yes, proceed", "  Press enter to confirm", ...FOOTER], 2),
      "composer",
    );
  });
});
