import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { command, LINES } from "../changes/support";
import { run } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { screenOf } from "../support/screen";
import { startWorld, type World } from "../support/world";

const files = { a: LINES, "b.lua": "local x = 1\nreturn x\n", gone: "x\n", tool: "#!/bin/sh\n" };
const EDITS = "sed -i.b -e s/2/two/ -e s/8/eight/ a; sed -i.b 's/= 1/= 2/' b.lua; rm *.b";
const WHOLE = "rm gone; chmod +x tool; printf '\\0' >bin";

async function changed(script = EDITS) {
  const world = await startWorld({ toml: NEVER_ASK, setup: "{ view = 'chat' }", files });
  await world.turn(run(script));
  await world.nvim.command("CodexChat");
  await world.nvim.command("nmap K <Plug>(codex-keep-next)");
  await world.nvim.command("nmap U <Plug>(codex-revert-next)");
  return world;
}

const sheet = ({ nvim }: World) => nvim.get("T.text(T.buffers('codex_hunks')[1])");
const left = async (world: World) => (await world.status()).hunks;
const here = ({ nvim }: World) =>
  nvim.get("T.purpose(vim.fn.bufnr()) .. ': ' .. vim.fn.getline('.')");

async function opened(script = EDITS) {
  const world = await changed(script);
  await world.nvim.command("CodexHunks");
  await comesToMatch(() => sheet(world), script === WHOLE ? /^tool/m : /^b\.lua/m);
  return world;
}

describe(":CodexHunks", () => {
  before(needsSharedServer);

  for (const columns of [60, 120]) {
    it(`shows the hunks of every turn by file, at ${columns} columns`, async () => {
      const world = await changed("sed -i.b s/2/two/ a; rm a.b gone");
      await world.turn(run("echo new >c"));
      await world.nvim.command(`set columns=${columns} lines=30 | CodexHunks`);
      await screenOf(world.nvim, "codex_hunks").shows(
        "3 hunks left · a keep · r revert · Enter go · g? keys",
        "a +1 -1",
        "@@ line 2",
        "  1",
        "- 2",
        "+ two",
        "  3",
        "  4",
        "",
        "c +1 (new)",
        "@@ line 1",
        "+ new",
        "",
        "gone (deleted)",
      );
    });
  }

  it("has each file's own syntax colours", async () => {
    const world = await opened();
    const groups = `vim.tbl_map(function(mark) return mark[4].hl_group end,
      vim.api.nvim_buf_get_extmarks(0, -1, 0, -1, { details = true }))`;
    await comesToMatch(async () => (await world.nvim.get(groups)).join(), /@keyword\.lua/);
  });

  it("lets no syntax colour paint the background of a changed line", async () => {
    const world = await opened(`${EDITS}; echo 'const x = f(1);' >c.ts`);
    const groups = `vim.tbl_map(function(mark)
      return vim.fn.synIDattr(vim.fn.synIDtrans(vim.fn.hlID(mark[4].hl_group or "")), "name")
    end, vim.api.nvim_buf_get_extmarks(0, -1, { vim.fn.search("const x", "nw") - 1, 0 }, -1, { details = true }))`;
    await comesToMatch(async () => (await world.nvim.get(groups)).join(), /Constant/);
    assert.doesNotMatch((await world.nvim.get(groups)).join(), /Normal/);
  });

  it("judges one hunk with each key, and shrinks", async () => {
    const world = await opened();
    await world.nvim.keys("ara");
    await becomes(() => sheet(world), "No hunks to review.");
    assert.equal(world.project.read("a"), LINES.replace("2", "two"));
    assert.match(world.project.read("b.lua"), /= 2/);
  });

  it("reverts a whole file with one key", async () => {
    const world = await opened();
    await world.nvim.keys("R");
    await becomes(() => world.project.read("a"), LINES);
    await becomes(() => here(world), "hunks: - local x = 1");
  });

  it("takes :CodexKeep with a range over several files", async () => {
    const world = await opened();
    await world.nvim.command("/eight/,$CodexKeep");
    await becomes(() => left(world), 1);
  });

  it("goes to the real line, and shrinks as that is judged there", async () => {
    const world = await opened();
    await world.nvim.keys("]c<CR>");
    await becomes(() => here(world), "a: eight");
    await world.nvim.command("CodexKeep");
    await world.nvim.command("CodexHunks");
    await comesToMatch(() => sheet(world), /^a \+1 -1$/m);
  });

  it("pins a remark to the real line", async () => {
    const world = await opened();
    await world.nvim.command("call search('eight') | CodexComment why?");
    await world.nvim.command("CodexAsk {comments}");
    await comesToMatch(() => world.model.prompts.at(-1), /a#L8.*why\?/s);
  });

  it("judges deleted, binary and mode-only files one by one", async () => {
    const world = await opened(WHOLE);
    await world.nvim.keys("ara");
    await becomes(() => left(world), 0);
    const { has, path } = world.project;
    assert.deepEqual(
      [has("bin"), has("gone"), statSync(path("tool")).mode & 0o100],
      [true, true, 0o100],
    );
  });

  it("fills the quickfix list with !", async () => {
    const world = await changed(`${EDITS}; rm gone`);
    await world.nvim.command("CodexHunks!");
    await becomes(world.quickfix, [
      "a:2 +1 -1 two",
      "a:8 +1 -1 eight",
      "b.lua:1 +1 -1 local x = 2",
      "gone:1 deleted",
    ]);
  });
});

describe("judging and going on", () => {
  before(needsSharedServer);

  it("goes to the next hunk in any file, says how far it is, and repeats with .", async () => {
    const world = await changed();
    await world.nvim.command("edit a | 2");
    await world.nvim.keys("K.");
    await becomes(() => here(world), "b.lua: local x = 2");
    await world.nvim.says(/2 of 3\n3 of 3/);
    await world.nvim.keys("U");
    await becomes(() => world.project.read("b.lua"), files["b.lua"]);
    await world.nvim.says(/No hunks left: 3 done/);
  });

  it("judges nothing away from a hunk, and goes to the next", async () => {
    const world = await changed();
    await world.nvim.command("edit a | 5");
    await world.nvim.keys("U");
    await becomes(() => here(world), "a: eight");
    assert.equal(await left(world), 3);
  });

  it("goes on at the files that have no lines, in :CodexHunks", async () => {
    const world = await changed("sed -i.b s/2/two/ a; rm a.b gone");
    await world.nvim.command("edit a | 2");
    await world.nvim.keys("K");
    await becomes(() => here(world), "hunks: gone (deleted)");
    await world.nvim.keys("U");
    await becomes(() => world.project.has("gone"), true);
  });
});

describe("the review keys in :CodexChanges", () => {
  before(needsSharedServer);

  const list = ({ nvim }: World) => nvim.get("T.text(T.buffers('codex_diff')[1])");

  it("judge the real hunks and stay in the diffs, whose list shows what is judged", async () => {
    const world = await changed();
    await command(world, "CodexChanges");
    await comesToMatch(
      () => list(world),
      /a \+2 -2 · 2 hunks left\n {2}b\.lua \+1 -1 · 1 hunk left/,
    );
    await world.nvim.keys("KK");
    await becomes(() => here(world), "after: local x = 2");
    assert.equal(await world.nvim.get("vim.fn.winnr('$')"), 3);
    await world.nvim.command("CodexRevert");
    await comesToMatch(() => list(world), /b\.lua · reverted\n. a \+2 -2 · no hunks left/);
  });

  it("open at the file that was chosen in the chat's summary", async () => {
    const world = await changed();
    await world.nvim.command("CodexChat");
    await world.chat.shows(/b\.lua +\+1/);
    await world.nvim.lua(
      "vim.cmd.stopinsert(); vim.fn.win_gotoid(vim.fn.bufwinid(T.buffers('codex_chat')[1]))",
    );
    await world.nvim.lua("vim.fn.cursor(1, 1); vim.fn.search([[^  b\\.lua]])");
    await world.nvim.keys("<CR>");
    await becomes(() => here(world), "after: local x = 2");
  });
});
