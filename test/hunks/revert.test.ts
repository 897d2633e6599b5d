import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { hasHunks } from "../support/hunks";
import { applyPatch, held, run, say } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { NEVER_ASK } from "../support/sandbox";
import { joinWorld, startWorld, type World } from "../support/world";

const LINES = "1\n2\n3\n4\n5\n6\n7\n8\n9\n";
const WITH_MINE = "1\nmine\n2\n3\n4\nfive\n";
const WITHOUT_SPINNER = /^[^\u2800-\u28ff]*$/;
const MANY = 1000;
const MAKE_MANY = `mkdir many; for n in $(seq ${MANY}); do echo $n > many/$n; done`;

const start = () => startWorld({ toml: NEVER_ASK, files: { a: LINES, b: LINES } });
const asks = ({ nvim }: World, question: RegExp) =>
  comesToMatch(() => nvim.get("T.picker and T.picker.prompt or ''"), question);

/** Codex makes a file, the user saves a line in it, and Codex changes another line. */
async function startWithSharedFile() {
  const world = await start();
  await world.turn(run("seq 5 > made"));
  await hasHunks(world, "made:1 add");
  await world.nvim.command("edit made | call append(1, 'mine') | write");
  await world.turn(applyPatch("*** Update File: made", "@@", "-5", "+five"));
  await becomes(() => world.nvim.get("vim.fn.getline('$')"), "five");
  await world.nvim.lua("require('codex.host.request').post('hunks_load')");
  await world.settled();
  return world;
}

/** Runs `command` as soon as the terminal shows a huge turn's end, which is before it is recorded. */
async function makeManyThen(world: World, command: string) {
  const { nvim, terminal } = world;
  await world.turn(run("echo 10 >> a"));
  await hasHunks(world, "a:10 add");
  await world.startTurn(() => world.submit("go"), run(MAKE_MANY), say("All made."));
  await terminal.shows(/All made\./);
  await comesToMatch(() => nvim.get("vim.b[T.terminal()].term_title"), WITHOUT_SPINNER);
  await nvim.command(command);
}

describe("a revert of hunks with the user's saved lines", () => {
  it("asks first, also after a later turn, and changes nothing when cancelled", async () => {
    const world = await startWithSharedFile();
    await world.nvim.command("6CodexRevert");
    await asks(world, /You saved lines of your own .* made/);
    await world.nvim.pick(/Cancel/);
    await world.settled();
    assert.equal(world.project.read("made"), WITH_MINE);
    assert.equal(await world.nvim.get("T.text(0) .. '\\n'"), WITH_MINE);
  });

  it("asks after a restart too", async () => {
    const world = await startWithSharedFile();
    await world.quit();
    const next = await joinWorld(world.sandbox);
    await next.nvim.command("CodexRevert!");
    await asks(next, /You saved lines of your own .* made/);
    assert.equal(world.project.read("made"), WITH_MINE);
  });

  it("takes them if told to, and asks again once a redo has brought them back", async () => {
    const world = await startWithSharedFile();
    const { nvim, project } = world;
    await nvim.command("6CodexRevert");
    await nvim.pick(/remove my lines too/);
    await nvim.says(/Deleted made\. :CodexRedo brings/);
    assert.equal(project.has("made"), false);
    await nvim.command("CodexRedo");
    await hasHunks(world, "made:1 add");
    await world.settled();
    assert.equal(project.read("made"), WITH_MINE);
    await nvim.command("CodexRevert!");
    await asks(world, /You saved lines of your own/);
  });

  it("can spare those hunks, wherever the lines were saved, and says that it did a part", async () => {
    const world = await start();
    const { nvim, project } = world;
    await world.turn(run("echo 10 >> a; seq 3 > made; seq 3 > open"));
    await hasHunks(world, "a:10 add", "made:1 add", "open:1 add");
    project.write("a", `outside\n${LINES}10\n`);
    project.write("made", "1\nmine\n3\n");
    await nvim.command("edit open | call setline(2, 'mine') | write | CodexRevert!");
    await nvim.pick(/only the hunks without my lines/);
    await nvim.says(/Reverted only part: 1 file\..*made, open/);
    const expected = [`outside\n${LINES}`, "1\nmine\n3\n", "1\nmine\n3\n"];
    assert.deepEqual(["a", "made", "open"].map(project.read), expected);
  });

  it("leaves a file in which more was saved while the question was open", async () => {
    const world = await startWithSharedFile();
    await world.nvim.command("CodexRevert!");
    await asks(world, /You saved lines/);
    await world.nvim.command("call append(3, 'more') | write");
    await world.nvim.pick(/remove my lines too/);
    await world.nvim.says(/has changed since/);
    assert.match(world.project.read("made"), /mine\n2\nmore/);
  });

  it("gives back a line of the user's that a later turn rewrote", async () => {
    const world = await startWithSharedFile();
    await world.turn(applyPatch("*** Update File: made", "@@", "-mine", "+rewritten"));
    await hasHunks(world, "made:2 change");
    await world.nvim.command("CodexRevert!");
    await world.settled();
    assert.equal(world.project.read("made"), WITH_MINE);
  });

  it("leaves the lines that were saved at either end of a file that Codex made", async () => {
    const world = await start();
    await world.turn(run("seq 5 > made"));
    await hasHunks(world, "made:1 add");
    await world.nvim.command("edit made | call append(5, 'end') | call append(0, 'top') | write");
    await world.turn(applyPatch("*** Update File: made", "@@", "-3", "+three"));
    await hasHunks(world, "made:2 add");
    await world.nvim.command("4CodexRevert");
    await becomes(() => world.project.read("made"), "top\nend\n");
  });

  it("asks about a line that was saved during the turn that made the file", async () => {
    const world = await start();
    const { nvim, project } = world;
    const { hold, release } = held();
    const last = { ...run("echo 10 >> a"), after: hold };
    await world.startTurn(() => world.submit("go"), run("seq 5 > made"), last);
    await becomes(() => project.read("made"), "1\n2\n3\n4\n5\n");
    await nvim.command("edit made | call append(1, 'mine') | write");
    release();
    await becomes(() => world.eventCount("TurnEnd"), 1);
    await nvim.command("CodexRevert!");
    await asks(world, /You saved lines of your own .* made/);
    assert.match(project.read("made"), /^mine$/m);
  });

  it("knows them in any encoding and with any line endings", async () => {
    const forms: Record<string, (text: string) => Buffer> = {
      bom: (text) => Buffer.from(`\ufeff${text}`),
      crlf: (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
      latin1: (text) => Buffer.from(text, "latin1"),
      unended: (text) => Buffer.from(text.trimEnd()),
      utf16: (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    };
    const names = Object.keys(forms);
    const inForms = (folder: string, text: string) =>
      Object.fromEntries(Object.entries(forms).map(([name, form]) => [folder + name, form(text)]));
    const last = "à\nmy é\nb\nC\n";
    const files = { ...inForms("first/", "à\nb\nc\n"), ...inForms("second/", last) };
    const world = await startWorld({ toml: NEVER_ASK, files });
    const { nvim, project } = world;
    await world.turn(run("cp first/* ."));
    for (const [name, bytes] of Object.entries(inForms("", "à\nmy é\nb\nc\n")))
      writeFileSync(project.path(name), bytes);
    await world.turn(run("cp second/* .; echo new > made"));
    await hasHunks(world, ...[...names, "made"].sort().map((name) => `${name}:1 add`));
    await nvim.command("CodexRevert!");
    await nvim.pick(/only the hunks without my lines/);
    await nvim.says(/Reverted only part: 1 file\./);
    for (const [name, bytes] of Object.entries(inForms("", last)))
      assert.deepEqual(readFileSync(project.path(name)), bytes, name);
    for (const name of names) {
      await nvim.command(`edit ${name} | 4CodexRevert`);
      await asks(world, new RegExp(`You saved lines of your own .* ${name}`));
      await nvim.pick(/Cancel/);
    }
  });

  it("does not ask about lines that were only indented", async () => {
    const world = await start();
    await world.turn(run("seq 3 > made"));
    await hasHunks(world, "made:1 add");
    await world.nvim.command("edit made | %s/^/  / | write | CodexRevert!");
    await world.nvim.says(/Deleted made/);
  });
});

describe("judging all hunks", () => {
  it("reverts all of a huge turn that has only just ended", async () => {
    const world = await start();
    await makeManyThen(world, "CodexRevert!");
    await world.nvim.says(new RegExp(`Reverted ${MANY + 1} files\\.`));
    assert.deepEqual(world.project.has("many") ? readdirSync(world.project.path("many")) : [], []);
    await hasHunks(world);
  });

  it("keeps all of a huge turn that has only just ended", async () => {
    const world = await start();
    await makeManyThen(world, "CodexKeep!");
    await world.settled();
    await world.nvim.command("CodexRevert!");
    await world.nvim.says(/No hunks to review/);
    assert.equal(readdirSync(world.project.path("many")).length, MANY);
  });

  it("names the files that a revert changed, deleted and restored, which a redo brings back", async () => {
    const world = await start();
    const { nvim, project } = world;
    await world.turn(run("echo 10 >> a; rm b; echo new > made"));
    await nvim.command("CodexRevert!");
    await nvim.says(/Reverted 3 files\. Deleted made\. Changed a\. Restored b\. :CodexRedo brings/);
    await nvim.command("CodexRedo");
    await hasHunks(world, "a:10 add", "b:1 delete", "made:1 add");
    assert.deepEqual(["a", "made"].map(project.read), [`${LINES}10\n`, "new\n"]);
    assert.equal(project.has("b"), false);
  });

  it("reverts a buffer with unsaved edits in the buffer alone, and says so", async () => {
    const world = await start();
    const { nvim, project } = world;
    await world.turn(run("echo 10 >> a; echo 10 >> b"));
    await hasHunks(world, "a:10 add", "b:10 add");
    await nvim.command("edit a | call setline(1, 'mine') | CodexRevert!");
    await nvim.says(/Reverted 2 files\..*Not written, and u brings them back: a\./);
    assert.deepEqual(["a", "b"].map(project.read), [`${LINES}10\n`, LINES]);
    assert.equal(await nvim.get("T.text(0) .. '\\n'"), LINES.replace("1", "mine"));
  });

  it("leaves a loaded file one undo step from Codex's lines, also if it was deleted", async () => {
    const world = await start();
    const { nvim, project } = world;
    await world.turn(run("echo 10 >> a; echo new > made"));
    await hasHunks(world, "a:10 add", "made:1 add");
    await nvim.command("edit a | edit made | CodexRevert!");
    await nvim.says(/Reverted 2 files/);
    await hasHunks(world);
    await nvim.command("undo | write | edit a | undo | write");
    await hasHunks(world, "a:10 add", "made:1 add");
    assert.deepEqual(["a", "made"].map(project.read), [`${LINES}10\n`, "new\n"]);
  });

  it("shows progress while a revert takes over a second", async () => {
    const world = await start();
    const { nvim } = world;
    await world.turn(run("echo 10 >> a"));
    await hasHunks(world, "a:10 add");
    await nvim.lua(`local echo = vim.api.nvim_echo
      vim.api.nvim_echo = function(chunks, ...)
        table.insert(T.messages, chunks[1][1])
        return echo(chunks, ...)
      end`);
    await nvim.command("edit a | autocmd FileChangedShellPost * ++once lua vim.uv.sleep(1500)");
    await nvim.command("CodexRevert!");
    await nvim.says(/Reverting 1 file… \d+ s/);
  });

  it("says that a reverted change is still staged, and leaves the index alone", async () => {
    const world = await start();
    const { nvim, project } = world;
    await world.turn(run("echo 10 >> a; echo 10 >> b"));
    project.git("add", "a");
    await nvim.command("CodexRevert!");
    await nvim.says(/index still has staged changes to a\./);
    assert.equal(project.read("a"), LINES);
    assert.match(project.git("diff", "--cached"), /^\+10$/m);
  });
});
