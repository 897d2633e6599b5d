import assert from "node:assert/strict";
import { readScreen } from "../../src/terminal/screen";
import { codexMinor } from "../support/sandbox";
import { startWorld } from "../support/world";

const OTHER_PANE = "\x1f";

/** A terminal of this width, after one turn. */
async function startWide(columns: number) {
  const world = await startWorld();
  await world.turn();
  await world.nvim.lua(`vim.api.nvim_win_set_width(vim.fn.bufwinid(T.terminal()), ${columns})`);
  await world.terminal.shows(/Worked for/);
  return world;
}

async function startSideChat(columns = 120) {
  const world = await startWide(columns);
  await world.nvim.codex("execute_slash_command({ command = 'side' })");
  await world.terminal.shows(/› Ask a follow-up question/);
  await world.settled();
  return world;
}

describe("a terminal with several panes", () => {
  before(function () {
    if (codexMinor < 177) this.skip();
  });

  it("types no text into a side chat's shell command, whatever the main draft holds", async () => {
    const { nvim, terminal, submit } = await startSideChat();
    await terminal.type(OTHER_PANE);
    await terminal.shows(/for side/);
    await terminal.paste("世界 │\nmain");
    await terminal.shows(/ {2}main/);
    await terminal.type(OTHER_PANE);
    await terminal.shows(/│› Ask a follow-up question[^]*│.*for shortcuts/);
    await terminal.paste("!touch ");
    await terminal.shows(/│! touch/);
    await submit("my words");
    await nvim.says(/is in shell mode/);
    assert.doesNotMatch(await terminal.screen(), /my words/);
    await terminal.type("\x03");
    await terminal.shows(/│• Done/);
    await terminal.shows(/│› my words/);
    await terminal.shows(/› 世界 │[^]* {2}main/);
  });

  it("runs a command in the side chat, and puts its draft back", async () => {
    const { nvim, terminal, settled } = await startSideChat();
    await terminal.paste("half a thought");
    await terminal.shows(/│› half a thought/);
    await nvim.command("CodexStatus");
    await terminal.shows(/│.*Session status/);
    await terminal.type("\x1b");
    await terminal.shows(/│› half a thought/);
    await settled();
    assert.deepEqual(await nvim.messages(), []);
  });

  it("submits in the main thread while the side chat has a shell command", async () => {
    const { terminal, turn, modelGets } = await startSideChat();
    await terminal.paste("!touch ");
    await terminal.shows(/│! touch/);
    await terminal.type(OTHER_PANE);
    await terminal.shows(/for side/);
    await turn();
    await modelGets("go", "go");
    await terminal.shows(/│! touch/);
  });

  for (const columns of [80, 120]) {
    it(`submits nothing if the cursor changes composer after the paste, in ${columns} columns`, async () => {
      const { nvim, terminal, submit, model, settled } = await startSideChat(columns);
      await terminal.paste("not finished");
      await terminal.shows(/› not finished/);
      await terminal.type(OTHER_PANE);
      await terminal.shows(/for side/);
      await nvim.lua(
        `local input, switch = require("codex.terminal.input"), ...
        local write = input.write
        function input.write(buf, bytes, guard)
          if bytes == "\\t" then
            input.write = write
            write(buf, switch)
            vim.wait(10000, function() return not T.text(buf):find("for side") end)
          end
          return write(buf, bytes, guard)
        end`,
        OTHER_PANE,
      );
      await submit("for the main thread");
      await nvim.says(/moved to another/);
      await settled();
      await terminal.shows(/› not finished/);
      assert.deepEqual(model.prompts, ["go"]);
    });
  }

  it("holds text while the Command Center has the keyboard, and sends it beside it", async () => {
    const { nvim, terminal, submit, modelGets } = await startWide(120);
    await terminal.type("\x1b[D");
    await terminal.shows(/Command Center[^]*○ Scripted thread/);
    await submit("new words");
    await nvim.says(/shows a dialog/);
    await terminal.type("\r");
    await modelGets("go", "new words");
    await terminal.shows(/Command Center[^]*│ › new words/);
  });

  it("finds no composer while a divider is only partly drawn", () => {
    const left = "› main    │! touch ";
    const rows = ["", "", left, "", "  GPT default · ~/project │"];
    const cursor = { row: 3, col: left.length + 1, left };
    assert.equal(readScreen({ buf: 1, frame: 1, title: "", rows, cursor }).kind, "unknown");
  });
});
