import fc from "fast-check";
import assert from "node:assert/strict";
import { becomes } from "../support/poll";
import { SEED } from "../support/property";
import { startWorld } from "../support/world";

const HELPERS = `
  _G.codex = require("codex")
  function T.set(lines) vim.api.nvim_buf_set_lines(0, 0, -1, false, lines) end
  function T.lines() return vim.api.nvim_buf_get_lines(0, 0, -1, false) end
  function T.start(before, after)
    vim.cmd("bwipeout!")
    T.set(before)
    require("codex.hunks").edit(0, function() T.set(after) end)
  end
  function T.hunks()
    return vim.tbl_map(function(h) return h.kind .. " " .. h.first .. "-" .. h.last end, codex.hunks())
  end
  function T.drawn()
    local drawn = {}
    for _, mark in ipairs(vim.api.nvim_buf_get_extmarks(0, vim.api.nvim_create_namespace("codex.hunks"), 0, -1, { details = true })) do
      local _, row, column, details = unpack(mark)
      for _, line in ipairs(details.virt_lines or {}) do
        local text = table.concat(vim.tbl_map(function(chunk) return chunk[1] end, line)):gsub(" +$", "")
        table.insert(drawn, (details.virt_lines_above and "above " or "below ") .. row + 1 .. ": " .. text)
      end
      if details.sign_text then table.insert(drawn, row + 1 .. " " .. vim.trim(details.sign_text)) end
      if details.hl_group == "CodexHunkNewWord" then
        table.insert(drawn, "word " .. vim.fn.getline(row + 1):sub(column + 1, details.end_col))
      end
    end
    return drawn
  end`;

async function start() {
  const { nvim } = await startWorld();
  await nvim.lua(HELPERS);
  const hunksAfter = async (command: string) => {
    await nvim.command(`let &undolevels = &undolevels | ${command}`);
    return nvim.get("T.hunks()");
  };
  return { nvim, hunksAfter };
}

describe("hunks in a buffer", () => {
  it("follow the user's edits, which are no hunks", async () => {
    const { nvim, hunksAfter } = await start();
    await nvim.lua("T.start(...)", [..."abcdefgh"], [..."aBcdXYefh"]);
    assert.deepEqual(await nvim.get("T.hunks()"), ["change 2-2", "add 5-6", "delete 9-9"]);
    await nvim.command("call append(6, 'below') | call append(5, 'inside') | call append(1, 'up')");
    assert.deepEqual(await hunksAfter("4s/c/mine"), ["change 3-3", "add 6-8", "delete 12-12"]);
    assert.deepEqual(await hunksAfter("3s/B/B2"), ["change 3-3", "add 6-8", "delete 12-12"]);
    assert.deepEqual(await hunksAfter("3CodexRevert"), ["add 6-8", "delete 12-12"]);
    assert.deepEqual(await hunksAfter("undo"), ["change 3-3", "add 6-8", "delete 12-12"]);
    assert.deepEqual(await hunksAfter("redo"), ["add 6-8", "delete 12-12"]);
    assert.deepEqual(await hunksAfter("3s/b/later"), ["add 6-8", "delete 12-12"]);
    // As a formatter does it: every line anew, and one more.
    await nvim.lua(
      `T.set({ "", unpack(vim.tbl_map(function(l) return "  " .. l .. ";" end, T.lines())) })`,
    );
    assert.deepEqual(await nvim.get("T.hunks()"), ["add 7-9", "delete 13-13"]);
    assert.deepEqual(await hunksAfter("12CodexKeep"), ["add 7-9"]);
    await nvim.command("1CodexKeep");
    await nvim.says(/No hunk here/);
    assert.deepEqual(await hunksAfter("CodexRevert!"), []);
    const rest = ["a", "up", "later", "mine", "d", "below", "e", "f", "h"];
    assert.deepEqual(await nvim.get("T.lines()"), ["", ...rest.map((line) => `  ${line};`)]);
  });

  it("stay in their places after a substitution over every line, and a key", async () => {
    const { nvim, hunksAfter } = await start();
    const textWith = (word: string) =>
      Array.from({ length: 1200 }, (_, row) => `const ${row % 4 === 0 ? word : "other"}${row}`);
    await nvim.lua("T.start(...)", textWith("before"), textWith("after"));
    const hunks = await nvim.get("T.hunks()");
    assert.equal(hunks.length, 300);
    assert.deepEqual(await hunksAfter("silent %s/const/let/"), hunks);
    assert.deepEqual(await hunksAfter("normal! 601GAx"), hunks);
    assert.deepEqual(await hunksAfter("601CodexRevert"), hunks.toSpliced(150, 1));
    const around = ["let other599", "const before600", "let other601"];
    assert.deepEqual(await nvim.get("vim.fn.getline(600, 602)"), around);
  });

  it("are drawn as the option says, with a hint that names the user's keys", async () => {
    const { nvim } = await start();
    await nvim.command("set tabstop=4 | map gk <Plug>(codex-keep)");
    const before = ["top", "1", "a\tis one word", "2", "end"];
    await nvim.lua("T.start(...)", before, ["1", "a\tis new word", "2"]);
    const drawn = async () => (await nvim.get("T.drawn()")).sort();
    await becomes(drawn, ["above 1: top", "above 2: a   is one word", "below 3: end", "word new"]);
    assert.equal(await nvim.get("vim.fn.winsaveview().topfill"), 1);
    await nvim.says(/^gk keeps a hunk, :CodexRevert reverts it/);
    assert.match(await nvim.get("codex.statusline()"), /3 hunks/);
    await nvim.lua("codex.setup({ changes = { show = 'signs' } })");
    await becomes(drawn, ["1 ‾", "2 ~", "3 _"]);
    await nvim.lua("codex.setup({ changes = { show = 'off' } })");
    await becomes(drawn, []);
    await nvim.keys("ggVjgk");
    await becomes(() => nvim.get("{ T.hunks(), vim.fn.mode() }"), [["delete 3-3"], "n"]);
  });

  it("leave the user's edits outside them when reverted, also after the buffer is read anew", async () => {
    const { nvim } = await start();
    // In each block Codex edits one line, and the user another.
    const edit = fc.constantFrom("none", "change", "add", "delete");
    const blocks = fc.array(fc.tuple(edit, edit), { minLength: 1, maxLength: 6 });
    const edited = (line: string, how: string, by: string) =>
      ({ change: [`${line} ${by}`], add: [line, `${by} at ${line}`], delete: [] })[how] ?? [line];
    const CHECK = `
      local before, after, steps = ...
      T.start(before, after)
      for _, step in ipairs(steps) do
        local row = vim.fn.index(T.lines(), step[1])
        require("codex.reload.edits").apply(0, vim.iter({ vim.list_slice(T.lines(), 1, row), step[2], vim.list_slice(T.lines(), row + 2) }):flatten():totable())
        T.hunks()
      end
      local followed, tracker = T.hunks(), require("codex.hunks.files").by_path["buffer " .. vim.fn.bufnr()].tracker
      tracker.edits, tracker.placed = nil, nil
      local is_same = vim.deep_equal(followed, T.hunks())
      codex.revert({ all = true })
      return { T.lines(), is_same }`;
    await fc.assert(
      fc.asyncProperty(blocks, async (all) => {
        const text = (hasCodex: boolean, hasUser: boolean) =>
          all.flatMap(([codex, user], index) => [
            `rule ${index}`,
            ...edited(`first ${index}`, hasCodex ? codex : "none", "Codex"),
            `rule again ${index}`,
            ...edited(`second ${index}`, hasUser ? user : "none", "user"),
          ]);
        const steps = all.map(([, user], index) => [
          `second ${index}`,
          edited(`second ${index}`, user, "user"),
        ]);
        const result = await nvim.lua(CHECK, text(false, false), text(true, false), steps);
        assert.deepEqual(result, [text(false, true), true]);
      }),
      { seed: SEED, numRuns: 200 },
    );
  });

  it("add up from edits of some rows, in a large text as in a small one", async () => {
    const { nvim } = await start();
    const lines = fc.array(fc.constantFrom("a", "b", "", "end"), { maxLength: 3 });
    const edits = fc.array(fc.tuple(fc.nat(8), fc.nat(3), lines), { maxLength: 5 });
    const CHECK = `
      local edits, margin = ...
      local texts, before = require("codex.hunks.texts"), {}
      for row = 1, 2 * margin + 30 do before[row] = row .. ("x"):rep(row % 200) end
      T.start(before, before)
      for _, edit in ipairs(edits) do
        local from, to = margin + edit[1], margin + edit[1] + edit[2]
        require("codex.hunks").edit(0, function() vim.api.nvim_buf_set_lines(0, from, to, true, edit[3]) end, from, to)
      end
      local old, new = texts.join(before), texts.join(T.lines())
      local places = vim.tbl_map(function(hunk)
        return { row = hunk.row, count = hunk.count, hunk = hunk }
      end, texts.hunks_between(old, new))
      local whole = require("codex.hunks.saving").lines_without(0, places)
      if codex.hunks()[1] then codex.revert({ line1 = 1, line2 = vim.fn.line("$") }) end
      return { texts.join(whole) == old, texts.join(T.lines()) == old }`;
    await fc.assert(
      fc.asyncProperty(edits, fc.constantFrom(0, 500), async (all, margin) => {
        assert.deepEqual(await nvim.lua(CHECK, all, margin), [true, true]);
      }),
      { seed: SEED, numRuns: 150 },
    );
  });

  it("give the old text when reverted in any order, and come back with undo", async () => {
    const { nvim } = await start();
    const lines = fc.array(fc.constantFrom("a", "b", "c", "", "end"), {
      minLength: 2,
      maxLength: 12,
    });
    const CHECK = `
      local before, after, order = ...
      T.start(before, after)
      local all, steps = T.hunks(), 0
      while codex.hunks()[1] and steps < 20 do
        steps = steps + 1
        local hunk = codex.hunks()[(order[steps] or 0) % #codex.hunks() + 1]
        codex.revert({ line1 = hunk.first })
      end
      local reverted = T.lines()
      for _ = 1, steps do vim.cmd("silent undo") end
      local undone, back = T.lines(), T.hunks()
      T.set(before)
      return { reverted, undone, vim.deep_equal(back, all), T.hunks() }`;
    await fc.assert(
      fc.asyncProperty(lines, lines, fc.array(fc.nat(9)), async (before, after, order) => {
        assert.deepEqual(await nvim.lua(CHECK, before, after, order), [before, after, true, []]);
      }),
      { seed: SEED, numRuns: 300 },
    );
  });
});
