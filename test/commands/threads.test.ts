import assert from "node:assert/strict";
import { conversation, exchange } from "../support/conversation";
import { realPlugin, startNeovim } from "../support/neovim";
import { startOutsideCodex } from "../support/outside";
import { becomes, comesToMatch } from "../support/poll";
import { needsSharedServer } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const CHAT = "{ view = 'chat' }";

describe("threads", () => {
  it("resume in the chat on their latest page, with earlier ones on demand", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ setup: CHAT });
    for (let turn = 1; turn <= 22; turn++) await exchange(world, `turn ${turn}`);
    await world.quit();
    const nvim = await startNeovim(world.sandbox);
    const text = () => nvim.get("T.chat()");
    await nvim.command("CodexChat");
    await comesToMatch(text, /^↑ Earlier turns.*\n\nYou\nturn 3\n[^]*turn 22/);
    await nvim.keys("<Esc><C-w>kgg<CR>");
    await comesToMatch(text, /^Start of the thread\n\nYou\nturn 1\n[^]*turn 2\n[^]*turn 3\n/);
  });

  /** A chat that has been on the thread "older", and is now on the thread "newer". */
  async function twoThreads() {
    const world = await startWorld({ setup: CHAT });
    await exchange(world, "older");
    await world.nvim.command("CodexNew");
    await world.settled();
    await exchange(world, "newer");
    return world;
  }

  async function act({ nvim }: World, thread: RegExp, verb: RegExp) {
    await nvim.command("CodexThreads");
    await nvim.pick(thread);
    await nvim.pick(verb);
  }

  it("start empty with :CodexNew", async () => {
    assert.deepEqual(conversation(await twoThreads()), ["newer"]);
  });

  it("are listed under a new name", async () => {
    const world = await twoThreads();
    await act(world, /older/, /Rename/);
    await world.nvim.answer(/Name/, "100% mine");
    await world.settled();
    await world.nvim.command("CodexThreads");
    await world.nvim.pick(/100% mine +older/);
  });

  it("leave the chat and the list when archived", async () => {
    const world = await twoThreads();
    await act(world, /newer/, /Archive/);
    await becomes(
      world.chat.text,
      "Start of the thread\n\nThe thread that was here has been archived.",
    );
    await world.nvim.command("CodexThreads");
    await becomes(() => world.nvim.get("T.picker and #T.picker.labels"), 1);
  });

  it("go on in a fork, which leaves the original as it was", async () => {
    const world = await twoThreads();
    const { nvim, terminal } = world;
    await act(world, /older/, /Fork/);
    await world.settled();
    await exchange(world, "forked");
    assert.deepEqual(conversation(world), ["older", "forked"]);
    await nvim.command("CodexThreads");
    await becomes(() => nvim.get("T.picker and #T.picker.labels"), 3);
    await nvim.lua("T.picker.choose(3)");
    await nvim.pick(/in the terminal/);
    await terminal.shows(/› older/);
    assert.doesNotMatch(await terminal.screen(), /› forked/);
  });

  it("are listed a page at a time, newest first", async () => {
    const world = await startWorld({ setup: CHAT });
    for (let thread = 1; thread <= 52; thread++) {
      await world.nvim.command("CodexNew");
      await world.settled();
      await exchange(world, `thread ${thread}`);
    }
    await world.nvim.command("CodexThreads");
    await world.nvim.pick(/More threads/);
    await becomes(() => world.nvim.get("T.picker and #T.picker.labels"), 52);
    const times = (await world.nvim.get("T.picker.labels")).map((label) => label.slice(0, 16));
    assert.deepEqual(times, times.toSorted().reverse());
  });

  it("of a subfolder are listed, and not those of a repository inside the project", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ files: { "sub/a": "" } });
    const inner = world.addProject("project/inner").root;
    for (const folder of [world.project.path("sub"), inner]) {
      const outside = await startOutsideCodex(world.sandbox, folder);
      await outside.submit("from below");
      await outside.shows(/Done\./);
    }
    await world.nvim.command("CodexThreads");
    const labels = async () =>
      (await world.nvim.get("T.picker and T.picker.labels or {}")).join("|");
    await comesToMatch(labels, /^[^|]* \(in sub\) {2}from below$/);
  });

  it("of other projects are listed with the bang", async () => {
    const world = await startWorld({ setup: CHAT });
    await exchange(world, "here");
    await world.nvim.command(`tabnew | tcd ${world.addProject("other").root} | CodexThreads`);
    await world.nvim.says(/no threads yet/);
    await world.nvim.command("CodexThreads!");
    await world.nvim.pick(/here {2}\(in project\)/);
    await world.nvim.pick(/in the chat/);
    await becomes(
      () => world.nvim.get("{ vim.b.codex_root, vim.fn.tabpagenr() }"),
      [world.project.root, 2],
    );
    await world.chat.shows(/You\nhere/);
  });

  it("have a preview in the snacks picker", async function () {
    const world = await startWorld({ setup: CHAT, plugins: [realPlugin(this, "snacks.nvim")] });
    await exchange(world, "preview me");
    await world.nvim.command("CodexThreads");
    const preview =
      "Snacks.picker.get()[1] and T.text(Snacks.picker.get()[1].preview.win.buf) or ''";
    await comesToMatch(() => world.nvim.get(preview), /^# .*\n\n.*project\n.*\n\npreview me/);
    await world.nvim.keys("<CR>");
    await world.nvim.pick(/in the chat/);
  });
});
