import assert from "node:assert/strict";
import { say } from "../support/model";
import { startNeovim } from "../support/neovim";
import { becomes, comesToMatch } from "../support/poll";
import { needsSharedServer } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const files = { "a b.lua": "1\n2\n3\n" };

function verdict({ project }: World, ...lines: number[]) {
  const findings = lines.map((line) => ({
    title: `[P1] Bug — ${line}`,
    body: "It breaks.\nBadly.",
    confidence_score: 1,
    priority: 1,
    code_location: {
      absolute_file_path: project.path("a b.lua"),
      line_range: { start: line, end: line },
    },
  }));
  const overall = {
    overall_correctness: "",
    overall_explanation: "Looked.",
    overall_confidence_score: 1,
  };
  return say(JSON.stringify({ findings, ...overall }));
}

async function startWithCommit() {
  const world = await startWorld({ files, setup: "{ view = 'chat' }" });
  const { git } = world.project;
  git("add", ".");
  git("commit", "--message", "first");
  return { ...world, sha: git("rev-parse", "--short", "HEAD").trim() };
}

describe("reviews", () => {
  it("from the terminal land in the quickfix list and diagnostics, and go back to be fixed", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ files });
    const { nvim, model } = world;
    model.script(verdict(world, 1, 3));
    await nvim.command("edit a\\ b.lua | CodexReview mind the gap");
    await becomes(world.quickfix, ["a b.lua:1 [P1] Bug — 1", "a b.lua:3 [P1] Bug — 3"]);
    assert.deepEqual(model.prompts, ["mind the gap"]);
    assert.deepEqual(
      await nvim.get("vim.tbl_map(function(d) return d.lnum end, vim.diagnostic.get())"),
      [0, 2],
    );
    await nvim.codex("unfocus()");
    await nvim.command("call append(0, 'moved') | 4 | CodexFix");
    await becomes(
      () => model.prompts.at(-1),
      'Fix what the review found: @"a b.lua"#L4 [P1] Bug — 3\nIt breaks.\nBadly.',
    );
  });

  it("leave a thread that another Neovim can go on with", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ files, setup: "{ view = 'chat' }" });
    await world.turn();
    world.model.script(verdict(world, 1));
    await world.nvim.command("CodexReview");
    await world.nvim.says(/1 finding/);
    await world.quit();
    const nvim = await startNeovim(world.sandbox);
    await nvim.command("CodexChat next");
    await comesToMatch(() => nvim.get("T.chat()"), /Badly\.\n\nYou\nnext\n\nCodex\nDone\.$/);
    await becomes(() => nvim.get("require('codex').status().state"), "idle");
  });

  it("complete a branch and a commit", async () => {
    const { nvim, sha } = await startWithCommit();
    const complete = (line: string) => nvim.get("vim.fn.getcompletion(..., 'cmdline')", line);
    assert.deepEqual(await complete("CodexReview --base m"), ["main"]);
    assert.deepEqual(await complete("CodexReview! --commit "), [sha]);
  });

  it("refuse a branch that git does not know", async () => {
    const { nvim } = await startWithCommit();
    await nvim.command("CodexReview --base nope");
    await nvim.says(/Git does not know "nope"/);
  });

  it("of a branch show in the chat", async () => {
    const world = await startWithCommit();
    const { nvim, model, chat } = world;

    model.script(verdict(world, 2));
    await nvim.command("CodexReview --base main");
    await becomes(world.quickfix, ["a b.lua:2 [P1] Bug — 2"]);
    await chat.shows(/Review started: .*main[^]*Review finished[^]*Bug — 2 — a b.lua:2-2\n/);
  });

  it("that run apart replace the last findings, and stay out of the chat", async () => {
    const world = await startWithCommit();
    const { nvim, model, chat, sha } = world;
    model.script(verdict(world, 2), verdict(world));
    await nvim.command("CodexReview");
    await chat.shows(/Review finished/);
    await nvim.says(/1 finding/);
    await nvim.command(`CodexReview! --commit ${sha}`);
    await becomes(world.quickfix, [":0 Looked."]);
    assert.match(model.prompts.at(-1), new RegExp(sha));
    assert.equal((await chat.text()).match(/Review started/g).length, 1);
    assert.deepEqual(await nvim.get("vim.diagnostic.get()"), []);
  });

  it("in plain prose put that text into the quickfix list", async () => {
    const world = await startWithCommit();
    const { nvim, model } = world;
    model.script(say("Fine, in plain prose."));
    await nvim.command("CodexReview");
    await becomes(world.quickfix, [":0 Fine, in plain prose."]);
    await comesToMatch(() => model.prompts.at(-1), /staged, unstaged/);
    await nvim.says(/no findings/);
  });
});
