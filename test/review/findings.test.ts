import assert from "node:assert/strict";
import { applyPatch, say } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { NEVER_ASK } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const CODE = `function total(items)
  local sum = items.first.price + items.shipping
  return sum
end

function name(user)
  log("asked for a name")
  return nil
end
`;

/** Reviews `a.lua`, with a finding on each range of lines. They are titled A, B and so on. */
async function review({ nvim, model, project }: World, ...ranges: [number, number][]) {
  const findings = ranges.map(([start, end], index) => ({
    title: "ABC"[index],
    body: "",
    confidence_score: 1,
    priority: 1,
    code_location: { absolute_file_path: project.path("a.lua"), line_range: { start, end } },
  }));
  const overall = { overall_correctness: "", overall_explanation: "", overall_confidence_score: 1 };
  model.script(say(JSON.stringify({ findings, ...overall })));
  await nvim.command("CodexReview!");
  await nvim.says(/The review has \d/);
}

const start = (text = CODE) =>
  startWorld({ files: { "a.lua": text }, toml: NEVER_ASK, setup: "{ view = 'chat' }" });

/** Reviews an open `a.lua`, with A on its line 2 and B on its line 8. */
async function startReviewed() {
  const world = await start();
  await world.nvim.command("edit a.lua");
  await review(world, [2, 2], [8, 8]);
  return world;
}

/** Waits until both the diagnostics and the quickfix list have just these, such as "2 A". */
async function shows(world: World, ...findings: string[]) {
  const diagnostics = `vim.tbl_map(function(it) return (it.lnum + 1) .. " " .. it.message end, vim.diagnostic.get())`;
  await becomes(
    world.quickfix,
    findings.map((finding) => `a.lua:${finding}`),
  );
  await becomes(() => world.nvim.get(diagnostics), findings);
}

describe("a review's finding", () => {
  it("follows its lines through edits, new spacing and a move", async () => {
    const world = await startReviewed();
    await world.nvim.keys("ggOtop<Esc>");
    await shows(world, "3 A", "9 B");
    await world.nvim.keys(":3s/ + /\\r\\t+ /<CR>gg>G");
    await shows(world, "3 A", "10 B");
    await world.nvim.keys(":8,$move 0<CR>");
    await shows(world, "7 A", "3 B");
  });

  it("clears when the user changes its lines, and is back after an undo", async () => {
    const world = await startReviewed();
    await world.nvim.keys("2GA + tax<Esc>");
    await shows(world, "8 B");
    await world.nvim.keys("u");
    await shows(world, "2 A", "8 B");
  });

  it("is not sent again once Codex has fixed it in a closed file", async () => {
    const world = await start();
    const { nvim, model } = world;
    await review(world, [2, 2], [8, 8]);
    model.script(
      applyPatch("*** Update File: a.lua", "@@", "-  return nil", "+  return user.name"),
      say("Fixed one."),
    );
    await nvim.command("CodexFix!");
    await shows(world, "2 A");
    await becomes(() => world.eventCount("TurnEnd").then((count) => count > 0), true);
    await nvim.command("CodexFix!");
    await becomes(() => model.prompts.at(-1), "Fix what the review found: @a.lua#L2 A");
  });

  it("clears when its fix is a new line beside it", async () => {
    const world = await startReviewed();
    const guard = ["@@", " function total(items)", "+  assert(items.first)"];
    world.model.script(applyPatch("*** Update File: a.lua", ...guard));
    await world.nvim.command("call cursor(2, 1) | CodexFix");
    await shows(world, "9 B");
  });

  it("stays when some of its lines are changed for another finding", async () => {
    const world = await start();
    await world.nvim.command("edit a.lua");
    await review(world, [1, 4], [3, 3]);
    world.model.script(
      applyPatch("*** Update File: a.lua", "@@", "-  return sum", "+  return -sum"),
    );
    await world.nvim.command("call cursor(3, 1) | CodexFix");
    await shows(world, "1 A");
  });

  for (const state of ["open", "closed"]) {
    it(`is away while a stash has the lines of its ${state} file, and not on their like`, async () => {
      const other = `${"\n".repeat(5)}function find(key)\n  cache.forget(key, true)\n  return nil\nend\n`;
      const world = await start(other);
      const { nvim, project } = world;
      project.git("add", ".");
      project.git("commit", "--message", "first");
      project.write("a.lua", CODE);
      if (state === "open") await nvim.command("edit a.lua");
      await review(world, [2, 2], [8, 8]);
      project.git("stash");
      await nvim.command("checktime | doautocmd FocusGained");
      await shows(world);
      await nvim.command("CodexFix!");
      await nvim.says(/No review finding is open/);
      project.git("stash", "pop");
      await nvim.command("checktime | doautocmd FocusGained");
      await shows(world, "2 A", "8 B");
    });
  }

  it("follows a CRLF file that changes after its buffer was wiped out", async () => {
    const world = await startReviewed();
    await world.nvim.command("bwipeout");
    world.project.write("a.lua", `top\n${CODE}`.replaceAll("\n", "\r\n"));
    await world.nvim.command("doautocmd FocusGained");
    await shows(world, "3 A", "9 B");
    await world.nvim.command("edit a.lua");
    await shows(world, "3 A", "9 B");
  });

  it("is put on its lines in a buffer with unsaved text", async () => {
    const world = await start();
    await world.nvim.command("edit a.lua | call append(0, 'unsaved')");
    await review(world, [2, 2]);
    await shows(world, "3 A");
  });

  it("on lines that the file lacks is only listed, and can be sent", async () => {
    const world = await start();
    await review(world, [90, 91]);
    await becomes(world.quickfix, ["a.lua:90 A"]);
    assert.deepEqual(await world.nvim.get("vim.diagnostic.get()"), []);
    await world.nvim.command("copen | CodexFix");
    await comesToMatch(() => world.model.prompts.at(-1), /#L90-91 A/);
  });

  it("is dismissed in code or in the quickfix list", async () => {
    const world = await startReviewed();
    await world.nvim.command("call cursor(8, 1) | CodexDismiss");
    await shows(world, "2 A");
    await world.nvim.command("CodexDismiss");
    await world.nvim.says(/no review finding here/);
    await world.nvim.command("copen | CodexDismiss");
    await shows(world);
  });

  it("is dismissed with all others, also while it is away", async () => {
    const world = await startReviewed();
    await world.nvim.keys("2Gdd");
    await shows(world, "7 B");
    await world.nvim.command("CodexDismiss!");
    await world.nvim.command("undo | CodexFix!");
    await world.nvim.says(/No review finding is open/);
    await shows(world);
  });

  it("leaves a newer quickfix list of the user's alone", async () => {
    const world = await startReviewed();
    await world.nvim.command(
      "call setqflist([{ 'text': 'mine' }]) | call cursor(2, 1) | CodexDismiss",
    );
    assert.deepEqual(await world.quickfix(), [":0 mine"]);
    await world.nvim.command("silent colder");
    await shows(world, "8 B");
  });
});
