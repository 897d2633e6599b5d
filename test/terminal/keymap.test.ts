import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { held } from "../support/model";
import { becomes } from "../support/poll";
import { startWorld } from "../support/world";

const silence = () => ({ ...held(), deltas: undefined });

describe("Codex's keymap", () => {
  it("gives each key, from config, profile, project or -c", async () => {
    const { nvim, terminal, model, submit, modelGets, codexHome, settled } = await startWorld({
      toml: 'tui.keymap.composer = { submit = "f7", queue = "ctrl-x f8" }',
      files: { ".codex/config.toml": 'tui.keymap.chat.interrupt_turn = "shift-f9"' },
      setup: `{ launch = { args = { "-p", "mine", "-c", "tui.keymap.global.open_external_editor=f13" } } }`,
    });
    writeFileSync(join(codexHome, "mine.config.toml"), '[tui.keymap.composer]\nsubmit = "f5"');
    model.script(silence(), silence());
    await submit("first");
    await modelGets("first");
    await submit("steer");
    await modelGets("first", "steer");
    await nvim.codex("send('draft')");
    await nvim.codex("copy_input()");
    await becomes(() => nvim.get("vim.fn.getreg('\"')"), "draft");
    await settled();
    await terminal.type("\x18\x1b[19~");
    await terminal.shows(/↳ draft/);
    await submit("behind");
    await terminal.shows(/↳ draft\s+↳ behind/);
    await nvim.command("CodexInterrupt");
    await terminal.shows(/interrupted/i);
    await nvim.codex("send('unwanted')");
    await nvim.command("CodexClearInput");
    await settled();
    await terminal.shows(/› Ask Codex/);
  });

  it("follows /keymap, and not an edit that the running Codex has not read", async () => {
    const { nvim, terminal, configFile, settled, turn } = await startWorld();
    await turn();
    const config = readFileSync(configFile, "utf8");
    writeFileSync(configFile, `${config}\n[tui.keymap.composer]\nsubmit = "f7"\n`);
    await nvim.codex("send_command('keymap')");
    await terminal.shows(/edit shortcut/);
    writeFileSync(configFile, config);
    await terminal.type("submit the current");
    await terminal.shows(/› Composer +Submit/);
    await terminal.type("\r");
    await terminal.shows(/› 1\. Replace/);
    await terminal.type("\r");
    await terminal.shows(/Press the new key/i);
    await terminal.type("\x1b[15~");
    await terminal.shows(/to `?f5/);
    await terminal.answer("\x03", /esc (to )?(back|close)/);
    await settled();
    await nvim.command("CodexStatus");
    await terminal.shows(/Token usage/);
  });

  it("names a key that is unbound, and leaves the draft", async () => {
    const { nvim, terminal, submit, model } = await startWorld({
      toml: `tui.keymap.composer = { submit = [], queue = [] }
tui.keymap.global.open_external_editor = []`,
    });
    await submit("stays");
    await nvim.says(/tui\.keymap\.composer\.submit has no key.*\/keymap/);
    await nvim.codex("copy_input()");
    await nvim.says(/tui\.keymap\.global\.open_external_editor has no key/);
    await terminal.shows(/› stays/);
    assert.deepEqual(model.prompts, []);
  });
});
