import assert from "node:assert/strict";
import { existsSync, mkdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { socketFolder } from "../../src/tools/sockets";
import { defer } from "../support/cleanup";
import { becomes } from "../support/poll";
import { createSandbox, needsSharedServer } from "../support/sandbox";
import { joinWorld } from "../support/world";
import { callNeovim, chatTurn, entryOf, setTools } from "../tools/support";

const LONG = "long".repeat(38);
const ODD = "a b:c%20d?e#f";

describe("sockets", () => {
  before(needsSharedServer);

  for (const [kind, name] of Object.entries({ long: LONG, odd: ODD, "long and odd": ODD + LONG })) {
    it(`serve the terminal, link, chat, Ctrl-G and tools in ${kind} folders`, async () => {
      const sandbox = await createSandbox({ files: { "a.txt": "hello\n" } });
      const env: Record<string, string> = {};
      for (const variable of ["CODEX_HOME", "TMPDIR", "XDG_RUNTIME_DIR", "XDG_STATE_HOME"]) {
        env[variable] = join(sandbox.home, name, variable);
        mkdirSync(env[variable], { recursive: true, mode: 0o700 });
      }
      renameSync(sandbox.codexHome, env.CODEX_HOME);
      symlinkSync(env.CODEX_HOME, sandbox.codexHome);
      const world = await joinWorld(sandbox, { env });
      const { nvim, terminal, model } = world;
      await nvim.command("edit a.txt");

      await world.raiseApproval();
      await becomes(() => nvim.get("(require('codex.status').link or {}).kind"), "shared");
      await becomes(async () => (await world.status()).approvals, 1);
      await terminal.answer("y");
      await becomes(() => world.eventCount("TurnEnd"), 1);

      await terminal.paste("my draft");
      await terminal.shows(/my draft/);
      await terminal.type("\x07");
      await becomes(() => nvim.get("T.text(T.buffers('markdown')[1])"), "my draft");
      await nvim.command("call setline(1, 'edited') | wq");
      await terminal.shows(/› edited/);

      assert.match(await setTools(world), /are on\.$/);
      const tools = socketFolder(entryOf(world).args.at(-1));
      defer(() => rmSync(tools, { recursive: true, force: true }));
      await chatTurn(world, callNeovim("read_buffer", { path: "a.txt" }));
      assert.match(model.toolOutputs.at(-1), /1\thello/);

      const server: string = await nvim.get("require('codex.terminal.editor_server')()");
      assert.ok(Buffer.byteLength(server) < 104 && existsSync(server), server);
      await world.quit();
      assert.ok(!existsSync(dirname(server)));
    });
  }
});
