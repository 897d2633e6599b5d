import assert from "node:assert/strict";
import { readScreen } from "../../src/terminal/screen";
import { likeliest } from "../../src/threads/terminal-thread";

const thread = (facts) => ({ hasTurns: facts.prompts !== undefined, prompts: [], ...facts });
const seen = { names: [], isBlank: false, launchedAt: 1000, changedAt: 2000, submittedAt: 0 };

describe("telling a terminal's thread", () => {
  it("never takes a thread with turns for a blank terminal, nor one from before its launch", () => {
    const theirs = thread({ prompts: ["go"], openedAt: 2000 });
    const ours = thread({ openedAt: 3000 });
    const blank = { ...seen, isBlank: true };
    assert.equal(likeliest([theirs, thread({ openedAt: 900 })], undefined, blank), undefined);
    assert.equal(likeliest([theirs, ours], theirs, blank), ours);
  });

  it("goes back from a fork to its original", () => {
    const original = thread({ name: "Same", prompts: ["one"] });
    const fork = thread({ name: "Same", prompts: ["one", "two"] });
    assert.equal(
      likeliest([original, fork], fork, { ...seen, names: ["Same"], prompt: "one" }),
      original,
    );
  });

  it("does not take the dots that Codex scatters over its composer for a draft", () => {
    const rows = ["›⠁Ask Codex to⠈do anything⡀ ⠈", "", "  GPT default · ~/project"];
    const view = readScreen({
      buf: 1,
      frame: 1,
      rows,
      title: "",
      cursor: { row: 1, col: 3, left: "›⠁" },
    });
    assert.deepEqual([view.kind, view.isEmpty], ["composer", true]);
  });
});
