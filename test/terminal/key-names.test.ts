import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readCodexConfig } from "../../src/config/codex-config";
import { keyFor } from "../../src/terminal/keymap";
import { defer } from "../support/cleanup";

function submitKey(toml: { user?: string; project?: string }, ...args: string[]): string {
  const home = mkdtempSync(join(tmpdir(), "cx-"));
  defer(() => rmSync(home, { recursive: true }));
  const root = join(home, "project");
  mkdirSync(join(root, ".codex"), { recursive: true });
  writeFileSync(join(home, "config.toml"), (toml.user ?? "").replace("ROOT", root));
  writeFileSync(join(root, ".codex", "config.toml"), toml.project ?? "");
  const config = readCodexConfig({ cmd: "codex", args, env: { CODEX_HOME: home } } as never, root);
  const key = config.ok ? keyFor("submit", config.value) : config;
  return key.ok === true ? key.value.bytes : key.reason;
}

describe("the submit key", () => {
  it("is found in each way that it can be written", () => {
    for (const [setting, bytes] of [
      ['composer.submit = ["f5", "Return"]', "\r"],
      ['global.submit = "Control-Enter"', "\x1b[13;5u"],
      ['composer.submit = ["s", "alt-pgdn"]', "\x1b[6;3~"],
      ['composer.submit = "leader s"', "\x1b[120;5u\x1b[115;1u"],
    ]) {
      assert.equal(submitKey({ user: `\ufeff[tui.keymap]\r\n${setting}` }), bytes);
    }
    assert.equal(submitKey({}, '--config=tui.keymap.composer={submit="f5"}'), "\x1b[15;1~");
  });

  it("is never a letter", () => {
    assert.match(submitKey({ user: 'tui.keymap.composer.submit = "y"' }), /"y", which cannot/);
  });

  it("comes from a folder's own config only if that folder is trusted", () => {
    const project = 'tui.keymap.composer.submit = "f5"';
    assert.equal(submitKey({ project }), "\r");
    const user = 'projects."ROOT".trust_level = "trusted"';
    assert.equal(submitKey({ user, project }), "\x1b[15;1~");
  });

  it("names a config that cannot be read", () => {
    assert.match(submitKey({ user: "[tui" }), /^Cannot read .*config\.toml/);
  });
});
