// The release itself is built and used here, so its stores are the real ones.
import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { command, LINES, update } from "../changes/support";
import { run as runCommand, say } from "../support/model";
import { becomes } from "../support/poll";
import { checkout, createSandbox, NEVER_ASK } from "../support/sandbox";
import { joinWorld, type World } from "../support/world";
import { run, unpackRelease } from "./support";

const RELEASE = "a42c5f9";

describe(`what the release ${RELEASE} has stored`, () => {
  let folder: string;
  let install: string;
  before(async function () {
    folder = mkdtempSync(join(tmpdir(), "codex-release-"));
    install = join(folder, "codex.nvim");
    mkdirSync(install);
    if (!(await unpackRelease(RELEASE, install))) this.skip();
    symlinkSync(join(checkout, "node_modules"), join(install, "node_modules"));
    await run(install, process.execPath, "scripts/build.mjs");
  });
  after(() => rmSync(folder, { recursive: true }));

  /** Works in the release, quits it, and starts today's plugin on the same stores. */
  async function upgradeAfter(view: string, work: (old: World) => Promise<void>) {
    const sandbox = await createSandbox({ files: { a: LINES, gone: "old\n" }, toml: NEVER_ASK });
    const setup = `{ view = "${view}" }`;
    const old = await joinWorld(sandbox, { install, setup });
    await work(old);
    await old.quit();
    return joinWorld(sandbox, { setup });
  }

  async function twoTurns(old: World) {
    await old.nvim.command("edit a");
    await old.turn(update("a", "-2", "+two"), say("First."));
    await old.turn(runCommand("rm gone; echo new >made"), say("Second."));
    await old.nvim.command("CodexChanges");
    await becomes(() => old.nvim.get("vim.fn.tabpagenr('$')"), 2);
  }

  for (const view of ["terminal", "chat"]) {
    it(`has turns of the ${view} that undo takes back`, async () => {
      const world = await upgradeAfter(view, twoTurns);
      const { project } = world;
      assert.match(await command(world, "CodexUndo"), /^Took back the turn "go": 2 files/);
      assert.deepEqual([project.read("gone"), project.has("made")], ["old\n", false]);
      assert.match(await command(world, "CodexUndo"), /^Took back the turn "go": 1 file/);
      assert.equal(project.read("a"), LINES);
    });
  }

  it("has an undo that redo takes back", async () => {
    const world = await upgradeAfter("chat", async (old) => {
      await twoTurns(old);
      await command(old, "CodexUndo");
    });
    await command(world, "CodexRedo");
    assert.deepEqual([world.project.read("made"), world.project.has("gone")], ["new\n", false]);
  });

  it("has pending hunks that can be reverted", async () => {
    const world = await upgradeAfter("chat", twoTurns);
    await world.nvim.command("edit a | 2");
    await becomes(async () => (await world.status()).hunks, 3);
    await command(world, "CodexRevert");
    await becomes(() => world.nvim.get("vim.fn.getline(2)"), "2");
  });

  it("has the chat's thread", async () => {
    const world = await upgradeAfter("chat", twoTurns);
    await world.nvim.command("CodexChat");
    await world.chat.shows(/First\.[^]*Second\./);
  });

  it("has the text that was not sent", async () => {
    const world = await upgradeAfter("terminal", async (old) => {
      await old.nvim.command("CodexModel");
      await old.terminal.shows(/Select Model/);
      await old.submit("not sent");
      await becomes(async () => (await old.queue()).at(-1)?.text, "not sent");
    });
    await world.nvim.command("Codex");
    await becomes(async () => (await world.queue()).map(({ text }) => text), ["not sent"]);
  });
});
