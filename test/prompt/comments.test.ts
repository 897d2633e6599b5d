import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { applyPatch, say } from "../support/model";
import type { Neovim } from "../support/neovim";
import { becomes, comesToMatch } from "../support/poll";
import { NEVER_ASK } from "../support/sandbox";
import { joinWorld, startWorld } from "../support/world";

const files = { "a.c": "one\ntwo\nthree\nfour\nfive\n", "b c.c": "x\r\ny\r\n" };
const block = (head: string, code: string) => `${head}\n\`\`\`c\n${code}\n\`\`\``;
const withoutCodex = () => startWorld({ files, setup: "{ launch = { cmd = 'no-codex' } }" });

/** Each remark of a.c as it is drawn: its lines, then its rows. */
const drawn = (nvim: Neovim): Promise<string[]> =>
  nvim.lua(`local ns, signed, shown = vim.api.nvim_create_namespace("codex.comments"), {}, {}
    local marks = vim.api.nvim_buf_get_extmarks(vim.fn.bufnr("a.c"), ns, 0, -1, { details = true })
    for _, mark in ipairs(marks) do
      signed[mark[2]] = signed[mark[2]] or mark[4].sign_text
    end
    for _, mark in ipairs(marks) do
      if mark[4].virt_lines then
        local first = mark[2] + 1
        while signed[first - 1] do
          signed[first - 1], first = nil, first - 1
        end
        local rows = vim.tbl_map(function(row) return row[2][1] end, mark[4].virt_lines)
        table.insert(shown, ("%d-%d %s"):format(first + 1, mark[2] + 1, table.concat(rows, "|")))
      end
    end
    return shown`);
const shows = (nvim: Neovim, ...remarks: string[]) => becomes(() => drawn(nvim), remarks);

describe(":CodexComment", () => {
  for (const view of ["terminal", "chat"]) {
    it(`follows Codex's patch, and clears only what the ${view} delivered`, async () => {
      const world = await startWorld({ files, toml: NEVER_ASK, setup: `{ view = "${view}" }` });
      const { nvim } = world;
      await nvim.command("edit a.c");
      await nvim.command('2,3CodexComment why | "so" {file}');
      await nvim.command("5CodexComment last");
      const patch = applyPatch("*** Update File: a.c", "@@", "+zero", " one", "-two", "+TWO");
      await world.turn(patch, say("ok"));
      await shows(nvim, '3-4 why | "so" {file}', "6-6 last");
      await nvim.lua(`vim.cmd("CodexAsk {comments}")
        vim.cmd("1CodexComment later")
        vim.cmd("6CodexComment reworded")`);
      const first = block('@a.c#L3-4 why | "so" {file}', "TWO\nthree");
      await world.modelGets("go", `${first}\n\n${block("@a.c#L6 last", "five")}`);
      await shows(nvim, "1-1 later", "6-6 reworded");
    });

    it(`stays when the ${view}'s send fails`, async () => {
      const world = await startWorld({
        files,
        setup: `{ view = "${view}", launch = { cmd = "no-codex" } }`,
      });
      await world.nvim.command("edit a.c | CodexComment stay");
      await world.nvim.command("CodexAsk {comments}");
      await world.settled();
      const kept = view === "chat" ? world.chat.input : async () => (await world.queue())[0]?.text;
      await becomes(kept, block("@a.c#L1 stay", "one"));
      await shows(world.nvim, "1-1 stay");
    });
  }

  it("stays on its line through a sort and its undo", async () => {
    const { nvim } = await withoutCodex();
    await nvim.command("edit a.c | call setline(1, map(range(1, 12), '\"l\" .. v:val'))");
    await nvim.command("let &undolevels = &undolevels | 6CodexComment six");
    await nvim.command("12CodexComment twelve");
    await nvim.keys(":sort!<CR>");
    await shows(nvim, "4-4 six", "9-9 twelve");
    await nvim.keys("u");
    await shows(nvim, "6-6 six", "12-12 twelve");
  });

  it("clears when a chat message that came back is sent again, unless it was cut from it", async () => {
    const world = await startWorld({ files, trusted: false, setup: '{ view = "chat" }' });
    const { nvim, chat } = world;
    const answerTrust = async (command: string) => {
      await becomes(async () => (await world.status()).approvals, 1);
      await nvim.command(command);
    };
    await nvim.command("edit a.c | 1CodexComment goes");
    await nvim.command("3CodexComment cut");
    await nvim.command("CodexAsk {comments}");
    await answerTrust("CodexReject");
    await comesToMatch(chat.input, /cut/);
    await shows(nvim, "1-1 goes", "3-3 cut");
    await nvim.lua("vim.api.nvim_buf_set_lines(T.buffers('codex_input')[1], 4, -1, true, {})");
    await nvim.codex("submit_input()");
    await answerTrust("CodexAccept");
    await world.modelGets(block("@a.c#L1 goes", "one"));
    await shows(nvim, "3-3 cut");
  });

  it("stays when a waiting send is dropped", async () => {
    const { nvim, terminal, queue } = await startWorld({ files, trusted: false });
    await nvim.command("edit a.c | CodexComment stay");
    await nvim.command("CodexAsk {comments}");
    await terminal.shows(/trust/i);
    await nvim.command("CodexQueue");
    await nvim.pick(/waiting/);
    await nvim.pick(/Drop/);
    await becomes(queue, []);
    await shows(nvim, "1-1 stay");
  });

  it("follows edits, undo and filters", async () => {
    const { nvim } = await withoutCodex();
    await nvim.command("edit a.c | 2,3CodexComment r");
    for (const [keys, remark] of [
      ["ggOtop<Esc>", "3-4 r"],
      ["3Goin<Esc>", "3-5 r"],
      ["5Gdd", "3-4 r"],
      ["u", "3-5 r"],
      ["3G3dd", "3-3 r (its lines were deleted)"],
      ["u", "3-5 r"],
      [":3,5move $<CR>", "5-7 r"],
      [":%!sed 1d<CR>", "4-6 r"],
      [":edit!<CR>", "2-3 r"],
      ["ggdd", "1-2 r"],
    ]) {
      await nvim.keys(keys);
      await shows(nvim, remark);
    }
  });

  it("follows changes to a closed file", async () => {
    const { nvim, project, queue } = await withoutCodex();
    await nvim.command("edit a.c | 2,3CodexComment r");
    await nvim.command("bwipeout! | edit b\\ c.c | 2CodexComment crlf");
    await nvim.command("bdelete");
    project.write("a.c", "a\nb\none\ntwo!\nthree\nfour\n");
    await nvim.command("CodexAsk {comments}");
    await becomes(
      async () => (await queue())[0]?.text,
      `${block("@a.c#L4-5 r", "two!\nthree")}\n\n${block('@"b c.c"#L2 crlf', "y")}`,
    );
    project.write("a.c", "two!\nthree\nfour\n");
    await nvim.command("edit a.c");
    await shows(nvim, "1-2 r");
  });

  it("follows an indent of a whole long file", async () => {
    const { nvim } = await withoutCodex();
    await nvim.command("edit a.c | 1,2CodexComment r");
    await nvim.command("call append('$', range(100)) | 50CodexComment far");
    await nvim.command("call append(0, 'header') | %>");
    await shows(nvim, "2-3 r", "51-51 far");
  });

  it("refuses what it cannot do", async () => {
    const { nvim } = await withoutCodex();
    assert.match((await nvim.codex("comment('x')"))[1], /needs a file/);
    assert.match((await nvim.codex("ask('{comments}')"))[1], /has no remarks/);
    await nvim.command("edit a.c");
    assert.match((await nvim.codex("comment('x', { line1 = 9 })"))[1], /not in this buffer/);
  });

  it("asks for the text, and follows the lines meanwhile", async () => {
    const { nvim } = await withoutCodex();
    await nvim.command("edit a.c");
    await nvim.keys("Vj<Plug>(codex-comment)");
    await comesToMatch(() => nvim.get("T.input and T.input.prompt or ''"), /Remark/);
    await nvim.command("call append(0, 'meanwhile')");
    await nvim.answer(/Remark for/, "some words 漢字漢字漢字漢字漢字");
    await shows(nvim, "2-3 some words 漢字漢字漢字漢字漢字");
  });

  it("wraps a remark to the window", async () => {
    const { nvim } = await withoutCodex();
    await nvim.command("edit a.c | 2,3CodexComment some words 漢字漢字漢字漢字漢字");
    await nvim.command("18vnew | wincmd p | vertical resize 18 | redraw | doautocmd WinResized");
    await shows(nvim, "2-3 some words|漢字漢字漢字|漢字漢字");
  });

  it("edits, removes and drops remarks", async () => {
    const { nvim, queue } = await withoutCodex();
    await nvim.command("edit a.c | call append(0, 'zero') | 2,3CodexComment long");
    await nvim.keys("3G<Plug>(codex-comment)");
    await nvim.answer(/empty removes/, "short");
    await nvim.codex("comment('b', { line1 = 4 })");
    await nvim.command("5CodexComment c");
    await nvim.command("6CodexComment d");
    await nvim.command("CodexComment! oops");
    await shows(nvim, "2-3 short", "4-4 b", "5-5 c", "6-6 d");
    await nvim.command("6CodexComment");
    await nvim.answer(/empty removes/, "");
    await nvim.command("3,4CodexComment!");
    await shows(nvim, "5-5 c");
    await nvim.command("CodexComment!");
    await shows(nvim);
    assert.deepEqual(await queue(), []);
  });

  it("is offered by the next Neovim after a kill", async () => {
    const { nvim, home, sandbox } = await withoutCodex();
    await nvim.command("edit a.c | 2,3CodexComment keep me");
    await nvim.keys("ggdd");
    const folder = join(home, ".local", "state", "nvim", "codex-unsent");
    const onDisk = () =>
      (existsSync(folder) ? readdirSync(folder) : [])
        .filter((name) => name.endsWith(".held"))
        .map((name) => readFileSync(join(folder, name), "utf8"))
        .join();
    await comesToMatch(onDisk, /#L1-2 keep me/);
    nvim.child.kill("SIGKILL");
    await becomes(() => nvim.child.signalCode, "SIGKILL");
    const next = await joinWorld(sandbox);
    assert.deepEqual(await next.queue(), [
      { text: "@a.c#L1-2 keep me\n", kept: "remarks that were unsent when Neovim ended" },
    ]);
  });
});
