import assert from "node:assert/strict";
import { command } from "../changes/support";
import { held, say } from "../support/model";
import { becomes } from "../support/poll";
import { startWorld, type World } from "../support/world";

const TEXT = "use a\n\none\ntwo\nthree\n\nfour\nfive\n";
const IMPORT = { old: "use a", new: "use a\nuse b" };

const json = (replacement: string, ...others: { old: string; new: string }[]) =>
  JSON.stringify({ replacement, other_changes: others });
const linesOf = async ({ nvim }: World) => (await nvim.get("T.text(0)")).replaceAll("\n", "|");
const hunkLines = async ({ nvim }: World) =>
  (await nvim.codex("hunks()"))[0].map(({ first }) => first);

async function start(text = TEXT) {
  const world = await startWorld({ files: { a: text }, setup: "{ view = 'chat' }" });
  await world.nvim.command("edit a | map ge <Plug>(codex-edit)");
  return world;
}

async function edit(world: World, line: string, answer: string) {
  const before = await linesOf(world);
  world.model.script(say(answer));
  await world.nvim.command(line);
  await becomes(async () => (await linesOf(world)) === before, false);
}

describe("a second :CodexEdit", () => {
  it("on a pending result takes all of it, and knows the earlier instructions", async () => {
    const world = await start();
    await edit(world, "4CodexEdit spell it", json("t\nw\no", IMPORT));
    await edit(world, "call cursor(6, 1) | CodexEdit no, shorter", json("t\nw"));
    await edit(world, "5CodexEdit louder", json("T"));
    assert.match(world.model.prompts[1], /#L5-7:\n```\nt\nw\no\n```/);
    assert.match(
      world.model.prompts[2],
      /\n1\. spell it\n2\. no, shorter\n\n.*\n```\ntwo\n```\n\nInstruction:\nlouder$/,
    );
    await world.nvim.command("5CodexRevert");
    await becomes(() => linesOf(world), "use a|use b||one|two|three||four|five");
  });

  for (const [what, between] of [
    ["a kept result", "4CodexKeep"],
    ["a reverted result", "4CodexRevert"],
    ["other lines", "call cursor(7, 1)"],
  ]) {
    it(`on ${what} starts afresh`, async () => {
      const world = await start();
      await edit(world, "call cursor(4, 1) | CodexEdit spell it", json("t w o"));
      await world.nvim.command(between);
      await edit(world, "CodexEdit louder", json("LOUD"));
      assert.doesNotMatch(world.model.prompts[1], /spell it/);
    });
  }
});

describe("two edits that land together", () => {
  it("keep their hunks while the host catches up with the first", async () => {
    const world = await start();
    await edit(world, "3CodexEdit louder", json("ONE"));
    await world.settled();
    await world.nvim.lua(`local updates = require("codex.hunks.updates")
      local update = updates.update
      T.counts = {}
      function updates.update(...)
        update(...)
        table.insert(T.counts, #require("codex").hunks())
      end
      for _, line in ipairs({ 5, 8 }) do
        require("codex.hunks.edit").at_once(0, function() vim.fn.setline(line, "new") end)
      end`);
    await world.settled();
    await becomes(() => world.nvim.get("#T.counts >= 2"), true);
    assert.deepEqual([...new Set(await world.nvim.get("T.counts"))], [3]);
  });
});

describe("an edit's other changes", () => {
  it("are hunks in the same undo step", async () => {
    const world = await start();
    const others = [IMPORT, { old: "five\n", new: "" }, { old: "", new: "#!top" }];
    await edit(world, "3CodexEdit x", json("ONE", ...others));
    assert.equal(await linesOf(world), "#!top|use a|use b||ONE|two|three||four");
    assert.deepEqual(await hunkLines(world), [1, 3, 5, 9]);
    await world.nvim.says(/also changed 3 other places/);
    await world.nvim.command("undo");
    assert.equal(await linesOf(world), "use a||one|two|three||four|five");
  });

  it("go with :CodexUndo and come with :CodexRedo, past a hunk that the user typed in", async () => {
    const world = await start();
    await edit(world, "4CodexEdit x", json("TWO"));
    await world.nvim.command("call setline(4, 'TWO mine')");
    await edit(world, "8CodexEdit x", json("FIVE", IMPORT));
    assert.deepEqual(await hunkLines(world), [2, 5, 9]);
    await command(world, "CodexUndo");
    assert.equal(await linesOf(world), "use a||one|TWO mine|three||four|five");
    await command(world, "CodexRedo");
    assert.equal(await linesOf(world), "use a|use b||one|TWO mine|three||four|FIVE");
    assert.deepEqual(await hunkLines(world), [2, 5, 9]);
  });

  it("follow their lines, and never go over what the user has typed meanwhile", async () => {
    const world = await start();
    const reply = held(json("TWO", IMPORT, { old: "iv", new: "IV" }));
    world.model.script(reply);
    await world.nvim.command("4CodexEdit x");
    await world.nvim.command("call setline(1, 'use a, mine') | call append(2, 'use a')");
    reply.release();
    await becomes(() => linesOf(world), "use a, mine||use a|one|TWO|three||four|fIVe");
    await world.nvim.says(/1 other change was not made: see register z/);
    assert.equal(await world.nvim.get("vim.fn.getreg('z')"), "use a\nuse b\n");
  });

  it("are not made in a place that is missing, unclear or taken", async () => {
    const world = await start();
    const others = ["absent", "o", "two", "use a"].map((old) => ({ old, new: "wrong" }));
    await edit(world, "4CodexEdit x", json("TWO", IMPORT, ...others));
    assert.equal(await linesOf(world), "use a|use b||one|TWO|three||four|five");
    await world.nvim.says(/4 other changes were not made/);
  });

  it("can be made at the start of a long buffer, which the model is shown", async () => {
    const world = await start(`use a\n${"filler\n".repeat(200)}last\n`);
    await edit(world, "$CodexEdit x", json("last", IMPORT));
    assert.match(world.model.prompts[0], /start of the buffer:\n```\nuse a\n/);
    assert.deepEqual(await hunkLines(world), [2]);
  });
});

describe("the edit operator", () => {
  /** An input box that is a buffer, in which the instruction is typed in Insert mode. */
  const INPUT_BOX = `vim.ui.input = function(_, on_confirm)
    local box = vim.api.nvim_create_buf(false, true)
    local win = vim.api.nvim_open_win(box, true, { relative = "editor", row = 0, col = 0, width = 20, height = 1 })
    vim.keymap.set("i", "<CR>", function()
      local typed = vim.api.nvim_get_current_line()
      vim.cmd.stopinsert()
      vim.api.nvim_win_close(win, true)
      on_confirm(typed)
    end, { buffer = box })
    vim.cmd.startinsert()
  end`;

  async function repeatOnNextParagraph(world: World) {
    await becomes(() => linesOf(world), "use a||123||four|five");
    await world.nvim.keys("G.");
    await becomes(() => linesOf(world), "use a||123||45");
    assert.match(world.model.prompts[1], /#L5-6:[^]*Instruction:\ndigits$/);
  }

  it("is repeated by . with the same instruction, and asks again at its own key", async () => {
    const world = await start();
    world.model.script(say(json("123")), say(json("45")));
    await world.nvim.keys("3Ggeip");
    await world.nvim.answer(/lines 3-5/, "digits");
    await repeatOnNextParagraph(world);
    await world.nvim.keys("ggge_");
    await world.nvim.answer(/line 1/, "");
  });

  it("is repeated by . after an input box that is a buffer", async () => {
    const world = await start();
    world.model.script(say(json("123")), say(json("45")));
    await world.nvim.lua(INPUT_BOX);
    await world.nvim.keys("3Ggeip");
    await becomes(() => world.nvim.get("vim.fn.mode()"), "i");
    await world.nvim.keys("digits<CR>");
    await repeatOnNextParagraph(world);
  });
});
