import assert from "node:assert/strict";
import { held } from "../support/model";
import { becomes } from "../support/poll";
import { startWorld } from "../support/world";

describe("the draft", () => {
  it("survives a slash command byte for byte, long pastes included", async () => {
    const { nvim, terminal, modelGets, settled } = await startWorld();
    const long = "a long\tpaste é\n".repeat(300);
    await terminal.open();
    await terminal.paste("before  \n\n");
    await terminal.paste(long);
    await terminal.paste(" after \n");
    await terminal.shows(/Pasted Content/);
    await nvim.command("CodexModel");
    await terminal.shows(/Select Model/);
    await terminal.type("\x1b");
    await settled();
    await nvim.codex("send('end', { submit = true })");
    await modelGets(`before  \n\n${long} after \nend`);
  });

  it("is kept for :CodexQueue if Codex ends during the slash command", async () => {
    const { nvim, terminal, queue } = await startWorld();
    await nvim.codex("send('my draft')");
    await nvim.command("CodexPermissions");
    await terminal.shows(/› 1\./);
    await nvim.command("CodexClose");
    await becomes(async () => (await queue()).map(({ text }) => text), ["my draft"]);
  });

  it("comes back after a command that Codex refuses, and as a shell command", async () => {
    const { nvim, terminal, model, submit, modelGets, settled, queue } = await startWorld();
    model.script(held());
    await submit("busy");
    await modelGets("busy");
    await terminal.paste("!echo hi");
    await terminal.shows(/echo hi/);
    await nvim.codex("send_command('resume elsewhere')");
    await nvim.says(/Codex did not run \/resume/);
    await settled();
    await terminal.shows(/^! ?echo hi/m);
    assert.deepEqual(
      (await queue()).map(({ text }) => text),
      ["elsewhere"],
    );
  });

  it("is submitted as it is with the cursor in its middle", async () => {
    const { nvim, terminal, settled, modelGets } = await startWorld();
    await nvim.codex("send('middle')");
    await settled();
    await terminal.type("\x1b[D\x1b[D\x1b[200~-\x1b[201~");
    await terminal.shows(/midd-le/);
    await nvim.codex("submit_input()");
    await modelGets("midd-le");
  });

  it("is copied whole and left in place", async () => {
    const { nvim, modelGets, settled } = await startWorld();
    const text = `${"copy me ".repeat(400)}\n`;
    await nvim.codex("send(...)", text);
    await nvim.codex("copy_input()");
    await settled();
    assert.equal(await nvim.get("vim.fn.getreg('\"')"), text);
    await nvim.codex("send('!', { submit = true })");
    await modelGets(`${text}!`);
  });

  it("is cleared, and clearing an empty one neither quits Codex nor stops a turn", async () => {
    const { nvim, terminal, model, submit, settled, modelGets } = await startWorld();
    const reply = held("thinking on");
    model.script(reply);
    await nvim.codex("send('unwanted')");
    for (let times = 0; times < 3; times++) await nvim.command("CodexClearInput");
    await submit("wanted");
    await modelGets("wanted");
    await nvim.codex("send('also unwanted')");
    for (let times = 0; times < 3; times++) await nvim.command("CodexClearInput");
    await settled();
    reply.release();
    await terminal.shows(/thinking on/);
    assert.doesNotMatch(await terminal.screen(), /unwanted|interrupted/i);
    assert.deepEqual(await nvim.codex("is_running()"), [true]);
  });
});

describe("slash commands", () => {
  it("runs /compact for :CodexCompact", async () => {
    const { nvim, terminal, turn, model } = await startWorld();
    await turn();
    await nvim.command("CodexCompact");
    await becomes(() => model.requests.length, 2);
    await terminal.shows(/compacted/i);
  });

  it("runs /diff for :CodexDiff, and ends when its pager is closed", async () => {
    const { nvim, terminal, settled } = await startWorld({
      files: { "new.txt": "untracked words\n" },
    });
    await nvim.command("CodexDiff");
    await terminal.shows(/untracked words/);
    await terminal.type("q");
    await settled();
  });

  it("runs /status for :CodexStatus", async () => {
    const { nvim, terminal } = await startWorld();
    await nvim.command("CodexStatus");
    await terminal.shows(/Token usage/);
  });

  it("passes arguments", async () => {
    const { nvim, model } = await startWorld();
    await nvim.codex("execute_slash_command({ command = 'review', args = 'mind | \"quotes\"' })");
    await becomes(() => model.prompts.at(-1), 'mind | "quotes"');
  });
});

describe("resuming in the terminal", () => {
  async function afterOneTurn() {
    const world = await startWorld();
    await world.submit("remember me");
    await world.terminal.shows(/Done\./);
    return world;
  }

  it("starts Codex on the last thread with the bang", async () => {
    const { nvim, terminal, settled } = await afterOneTurn();
    await nvim.command("CodexClose");
    await settled();
    await nvim.command("CodexResume!");
    await terminal.shows(/remember me[^]*Done\./);
  });

  it("starts Codex on its picker without the bang", async () => {
    const { nvim, terminal, settled } = await afterOneTurn();
    await nvim.command("CodexClose");
    await settled();
    await nvim.codex("resume()");
    await terminal.shows(/Resume a previous/);
  });

  it("opens the picker in a Codex that is running", async () => {
    const { nvim, terminal, status } = await afterOneTurn();
    await becomes(async () => (await status()).state, "idle");
    const pid = await terminal.pid();
    await nvim.command("CodexResume");
    await terminal.shows(/Resume a previous/);
    assert.equal(await terminal.pid(), pid);
  });
});
