import assert from "node:assert/strict";
import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startNeovim } from "../support/neovim";
import { becomes, comesToMatch } from "../support/poll";
import { startWorld, type World } from "../support/world";

const C = "struct point {\n  int x;\n};\nint twice(int n) {\n  return 2 * n; // {file}\n}\n";
const files = { "a.c": C, "b.txt": "old\n" };
const block = (lines: string, code: string) => `@a.c#L${lines}\n\`\`\`c\n${code}\n\`\`\``;

/** A Codex that cannot start leaves each prepared text in the queue, where it can be read. */
const withoutCodex = (options = "") =>
  startWorld({ files, setup: `{ launch = { cmd = 'no-codex' }, ${options} }` });
const prepares = ({ queue }: World, text: string) =>
  becomes(async () => (await queue()).at(-1)?.text, text);

describe(":CodexAsk", () => {
  for (const view of ["terminal", "chat"]) {
    it(`submits with the range in the ${view}, and from there means the last code window`, async () => {
      const { nvim, modelGets, playTurn } = await startWorld({
        files,
        setup: `{ view = "${view}" }`,
      });
      const first = `why | "so" {nope}\n\n${block("2", "  int x;")}`;
      await nvim.command("edit a.c");
      await playTurn(() => nvim.command('2CodexAsk why | "so" {nope}'));
      await nvim.command("wincmd b | CodexAsk");
      await nvim.answer(/Ask Codex/, "and {file}");
      await modelGets(first, "and @a.c");
    });
  }

  it("expands every placeholder, in one pass", async () => {
    const world = await withoutCodex(
      "placeholders = { mine = function(c) return vim.fs.basename(c.file) end }",
    );
    const { nvim, project } = world;
    project.git("add", ".");
    project.git("commit", "--message", "first");
    project.write("b.txt", "new\n");
    await nvim.command("terminal echo shell says; cat");
    await comesToMatch(() => nvim.get("T.text(0)"), /shell says/);
    await nvim.lua(`vim.cmd("edit b.txt | edit a.c | call cursor(5, 3)")
      local ns = vim.api.nvim_create_namespace("test")
      vim.diagnostic.set(ns, 0, { { lnum = 1, col = 0, message = "odd", source = "cc" } })
      vim.diagnostic.set(ns, vim.fn.bufnr("b.txt"), { { lnum = 0, col = 0, message = "meh", severity = 2 } })
      vim.fn.setqflist({ { filename = "b.txt", lnum = 1, text = "look" } })`);
    const cases = {
      "{this}, {mine}": "@a.c#L5C3, a.c",
      "{line} here": `${block("5", "  return 2 * n; // {file}")}\nhere`,
      "{function}": block("4-6", "int twice(int n) {\n  return 2 * n; // {file}\n}"),
      "{diagnostics}": "@a.c#L2 error: odd (cc)",
      "fix {diagnostics_all}": "fix \n@b.txt#L1 warn: meh\n@a.c#L2 error: odd (cc)",
      "{quickfix}": "@b.txt#L1 look",
      "{buffers}": "@b.txt\n@a.c",
      "{terminal}": "```\nshell says\n```",
      "{diff}": `\`\`\`diff\n${project.git("diff")}\`\`\``,
    };
    for (const [template, text] of Object.entries(cases)) {
      await nvim.command(`CodexAsk ${template}`);
      await prepares(world, text);
    }
    await nvim.keys("2G:CodexAsk {class}<CR>");
    await prepares(world, block("1-3", "struct point {\n  int x;\n};"));
    await nvim.keys("gg0ve:CodexAsk {this} or {selection}<CR>");
    await prepares(world, `${block("1", "struct")}\nor ${block("1", "struct")}`);
  });

  it("stops at a placeholder that has nothing to give", async () => {
    const { nvim, queue } = await withoutCodex(
      "placeholders = { broken = function() error('oops') end }",
    );
    for (const name of "selection file function diagnostics quickfix buffers terminal broken".split(
      " ",
    )) {
      const [ok, err] = await nvim.codex("ask(...)", `see {${name}}`);
      assert.equal(ok, false);
      assert.match(err, new RegExp(`^Not sent: \\{${name}\\} has nothing to give, because \\w`));
    }
    assert.deepEqual(await queue(), []);
  });
});

describe("ways to ask", () => {
  it("runs, picks, extends and trims the prompt library", async () => {
    const world = await withoutCodex("prompts = { joke = 'Joke about {file}', todo = false }");
    const { nvim } = world;
    await nvim.command("edit a.c | 2CodexPrompt explain");
    await prepares(world, `Explain what this code does, and why: ${block("2", "  int x;")}`);
    await nvim.command("CodexPrompt");
    await nvim.pick(/^joke/);
    await prepares(world, "Joke about @a.c");
    await nvim.command("CodexPrompt todo");
    await nvim.says(/no prompt "todo". Try: document, explain, fix, joke, refactor, tests\./);
  });

  it("sends a motion's range, and repeats with dot", async () => {
    const world = await withoutCodex();
    await world.nvim.command("edit a.c | map gs <Plug>(codex-send)");
    await world.nvim.keys("gsiw");
    await prepares(world, `${block("1", "struct")}\n`);
    await world.nvim.keys("4G0w.");
    await prepares(world, `${block("4", "twice")}\n`);
    await world.nvim.command('execute "normal gg2\\<Plug>(codex-send-line)"');
    await prepares(world, `${block("1-2", "struct point {\n  int x;")}\n`);
    await world.nvim.command('execute "normal \\<Plug>(codex-mention)"');
    await prepares(world, "@a.c ");
  });

  it("warns that Codex reads the disk, or saves first", async () => {
    const { nvim, project } = await withoutCodex();
    await nvim.command("edit b.txt | call setline(1, 'new') | CodexMentionFile");
    await nvim.says(/b.txt has unsaved changes, and Codex reads the disk/);
    await nvim.codex("setup({ launch = { cmd = 'no-codex' }, mention = { write = true } })");
    await nvim.command("CodexAddBuffer");
    await becomes(() => project.read("b.txt"), "new\n");
  });
});

describe("prompt buffers", () => {
  it("compose with completion, and keep the text when closed", async () => {
    const world = await withoutCodex();
    const { nvim } = world;
    await nvim.keys(":edit a.c<CR>:CodexCompose<CR>{fil");
    await becomes(() => nvim.get("vim.fn.pumvisible()"), 1);
    await nvim.keys("<C-n> @b");
    await becomes(
      () => nvim.get("vim.tbl_get(vim.fn.complete_info(), 'items', 1, 'word')"),
      "@b.txt",
    );
    await nvim.keys("<C-n><Esc>:q!<CR>:CodexCompose<CR> {quickfix}<C-s>");
    await nvim.says(/Not sent/);
    assert.deepEqual(await nvim.get("{ vim.bo.filetype, T.text(0) }"), [
      "markdown",
      "{file} @b.txt {quickfix}",
    ]);
    await nvim.keys("<Esc>daW<CR>");
    await prepares(world, "@a.c @b.txt");
    assert.deepEqual(await nvim.windows(), ["c"]);
  });

  it("outlive Neovim, as does queued text, in a private file that goes with its last text", async () => {
    const world = await withoutCodex();
    await world.submit("queued");
    await world.settled();
    await world.nvim.keys(":CodexCompose<CR>half a thought<Esc>:qa<CR>");
    await becomes(() => world.nvim.child.exitCode, 0);
    const folder = join(world.home, ".local", "state", "nvim", "codex-unsent");
    assert.equal(statSync(join(folder, readdirSync(folder)[0])).mode & 0o777, 0o600);
    const nvim = await startNeovim(world.sandbox);
    await nvim.command("CodexQueue");
    assert.match((await nvim.get("T.picker.labels")).join("\n"), /^queued.*\nhalf a thought/);
    await nvim.lua("for id = 1, 2 do require('codex.host.pending').drop(id) end");
    await becomes(() => readdirSync(folder), []);
  });

  it("edit Codex's draft on Ctrl-G, and hand it back however they close", async () => {
    const { nvim, terminal, modelGets } = await startWorld();
    await nvim.codex("send('draft', { focus = true })");
    for (const [before, typed, closing] of [
      ["draft", " one", "<Esc>:q!<CR>"],
      ["draft one", " two", "<Esc>:wq<CR>"],
      ["draft one two", " three", "<C-s>"],
    ]) {
      await terminal.shows(new RegExp(`› ${before}[^]*default ·`));
      await becomes(() => nvim.get("vim.fn.mode()"), "t");
      await nvim.keys("<C-g>");
      await becomes(
        () => nvim.get("{ vim.bo.filetype, T.text(0), vim.fn.mode() }"),
        ["markdown", before, "i"],
      );
      await nvim.keys(typed + closing);
    }
    await nvim.codex("submit_input()");
    await modelGets("draft one two three");
  });

  it("leave Ctrl-G to the user's own editor when told to", async () => {
    const { nvim, terminal } = await startWorld({
      setup: `{ terminal = { edit_in_neovim = false }, launch = { env = { VISUAL = "echo elsewhere >" } } }`,
    });
    await nvim.codex("send('draft')");
    await terminal.shows(/› draft[^]*default ·/);
    await terminal.type("\x07");
    await terminal.shows(/› elsewhere/);
  });

  it("take an earlier prompt from Codex's history, unless that is off", async () => {
    const { nvim, turn, configFile } = await startWorld();
    await turn();
    await nvim.command("CodexHistory");
    await nvim.pick(/^go$/);
    await becomes(() => nvim.get("{ vim.bo.filetype, T.text(0) }"), ["markdown", "go"]);
    writeFileSync(configFile, '[history]\npersistence = "none"\n');
    await nvim.command("CodexHistory");
    await nvim.says(/history is off/);
  });
});
