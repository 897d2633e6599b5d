import assert from "node:assert/strict";
import {
  appendFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { socketFolder } from "../../src/tools/sockets";
import { defer } from "../support/cleanup";
import { startLanguageServer } from "../support/language-servers";
import { exec, say, spawnAgent, together, waitForAgent } from "../support/model";
import { becomes, comesToMatch, eventually } from "../support/poll";
import { needsSharedServer, NEVER_ASK } from "../support/sandbox";
import { joinWorld, startWorld, type World } from "../support/world";
import { callNeovim, chatTurn, connectAs, entryOf, setTools } from "./support";

const files = { "a.py": "def add(a: int):\n    return a\n\nadd(1)\n", "b.txt": "b\n" };
const lastOutput = ({ model }: World) => model.toolOutputs.at(-1);
const socketsIn = (folder: string) => readdirSync(folder).filter((name) => name.endsWith(".sock"));

/** The tools are on, and the chat's thread has had a turn. */
async function startWithTools() {
  const world = await startWorld({ files, toml: NEVER_ASK });
  await world.nvim.command("edit a.py");
  await setTools(world);
  await chatTurn(world);
  return world;
}

describe("Neovim's tools in Codex", () => {
  before(needsSharedServer);

  it("come to a running thread", async () => {
    const world = await startWorld({ files });
    await startLanguageServer(world.nvim, "pyright", "a.py", { pushes: true });
    await chatTurn(world);
    assert.match(await setTools(world, ""), /are off/);
    assert.equal(entryOf(world), undefined);

    assert.match(await setTools(world), /are on\.$/);
    const written = statSync(world.configFile).mtimeMs;
    assert.match(await setTools(world), /are on\.$/);
    assert.equal(statSync(world.configFile).mtimeMs, written);
    await chatTurn(
      world,
      together(
        callNeovim("definition", { path: "a.py", line: 4, symbol: "add" }),
        callNeovim("editor_state"),
      ),
    );
    assert.match(lastOutput(world), /a\.py:1:5 def add[^]*Cursor: a\.py:1:1/);
  });

  it("serve a sub-agent", async () => {
    const world = await startWithTools();
    const report = exec(`const { content } = await tools.mcp__neovim__editor_state({});
      await tools.exec_command({ cmd: "echo '" + content[0].text + "' > agent.txt" });`);
    await chatTurn(world, spawnAgent("helper", report), waitForAgent());
    await comesToMatch(() => world.project.read("agent.txt"), /Cursor: a\.py/);
  });

  it("serve a review", async () => {
    const world = await startWithTools();
    await world.playTurn(() => world.nvim.command("CodexReview it"), callNeovim("editor_state"));
    assert.match(lastOutput(world), /Cursor: a\.py/);
  });

  it("outlast a restart of the host", async () => {
    const world = await startWithTools();
    const { call } = await connectAs(world, (await world.status()).thread_id);
    await world.killHost();
    assert.match(await call("read_buffer", { path: "a.py" }), /1\tdef add/);
  });

  it("leave a running thread when they are turned off", async () => {
    const world = await startWithTools();
    const [home] = entryOf(world).args.slice(-1);
    assert.match(await setTools(world, "off"), /are off/);
    assert.equal(entryOf(world), undefined);
    assert.deepEqual(socketsIn(home), []);
    await chatTurn(world, exec("text(typeof tools.mcp__neovim__hover)"));
    assert.match(lastOutput(world), /undefined/);
  });

  it("go to the Neovim whose thread calls, from a terminal's first call on", async () => {
    const first = await startWorld({ files });
    await first.nvim.command("edit a.py");
    await setTools(first);
    await first.terminal.open();
    const second = await joinWorld(first.sandbox);
    await second.nvim.command("edit b.txt");
    const [home] = entryOf(first).args.slice(-1);
    const listens = becomes(() => socketsIn(home).length, 2);
    first.model.script({ ...callNeovim("editor_state"), after: listens }, say("Done."));
    await Promise.all([second.submit("second"), listens]);
    await comesToMatch(() => lastOutput(first) ?? "", /Cursor: b\.txt/);
    await becomes(() => second.eventCount("TurnEnd"), 1);
    await second.nvim.command("CodexFollow");
    // Wait for the tool's output and not for turn events, since terminals that start together can
    // be mistaken for each other until their first prompt.
    first.model.script(callNeovim("editor_state"), say("Done."));
    await first.submit("first");
    await becomes(() => first.model.toolOutputs.length, 2);
    assert.match(lastOutput(first), /Cursor: a\.py/);

    assert.equal(statSync(home).mode & 0o777, 0o700);
    assert.equal(socketsIn(home).length, 2);
    await second.quit();
    assert.equal(socketsIn(home).length, 1);

    const { call } = await connectAs(first, "a-thread-from-elsewhere");
    assert.match(await call("editor_state"), /^No Neovim/);
    first.nvim.child.kill("SIGKILL");
    await becomes(() => first.nvim.child.signalCode, "SIGKILL");
    assert.match(await call("editor_state"), /^No Neovim/);
    assert.deepEqual(socketsIn(home), []);
  });

  it("stay quiet with the plugin gone, and mend themselves", async () => {
    const world = await startWorld({ files });
    await setTools(world);
    const [home] = entryOf(world).args.slice(-1);
    rmSync(join(home, "server.mjs"));
    symlinkSync("/moved/away.mjs", join(home, "server.mjs"));
    const { client } = await connectAs(world, "any");
    assert.deepEqual((await client.listTools()).tools, []);
    await world.terminal.open();
    await world.turn();
    assert.doesNotMatch(await world.terminal.screen(), /MCP|neovim/);

    await world.killHost();
    await becomes(() => existsSync(join(home, "server.mjs")), true);
    // Codex is told to start the server again only once the new host has connected.
    await eventually(async () => {
      await world.turn(callNeovim("editor_state"));
      assert.match(lastOutput(world), /No file of the project is open/);
    });

    const config = readFileSync(world.configFile, "utf8");
    const entry = entryOf(world);
    writeFileSync(world.configFile, config.replace("while read", "while  read"));
    await setTools(world);
    assert.deepEqual(entryOf(world), entry);
  });

  it("leave another server of that name alone, wherever it is", async () => {
    const world = await startWorld({ files });
    const theirs = '\n[mcp_servers.neovim]\ncommand = "theirs"\n';
    for (const file of [
      world.project.path(".codex/config.toml"),
      join(world.codexHome, "work.config.toml"),
      world.configFile,
    ]) {
      if (!existsSync(dirname(file))) world.project.write(".codex/config.toml", "");
      appendFileSync(file, theirs);
      const before = readFileSync(world.configFile, "utf8");
      for (const setting of ["on", "off"]) {
        assert.ok((await setTools(world, setting)).includes(`named "neovim" in ${file}`));
      }
      assert.equal(readFileSync(world.configFile, "utf8"), before);
    }
    assert.match(await setTools(world, "maybe"), /takes "on", "off"/);
  });

  it("follow launch.env, fit a long state folder, and say that they need the link", async () => {
    const { sandbox } = await startWorld({ files });
    const world = await joinWorld(sandbox, {
      setup: `{ launch = { args = { "--no-daemon" }, env = { CODEX_HOME = "${sandbox.codexHome}" } } }`,
      env: {
        CODEX_HOME: join(sandbox.home, "other"),
        XDG_STATE_HOME: join(sandbox.home, "s".repeat(120)),
      },
    });
    const folder = socketFolder(join(sandbox.home, "s".repeat(120), "nvim", "codex-tools"));
    defer(() => rmSync(folder, { recursive: true, force: true }));
    await setTools(world);
    await world.terminal.open();
    await world.turn(together(callNeovim("editor_state"), callNeovim("editor_state")));
    assert.match(lastOutput(world), /No Neovim.*off Codex's shared server/);
    const warnings = (await world.nvim.messages()).filter((each) =>
      each.includes("tools need a connection"),
    );
    assert.equal(warnings.length, 1);
  });
});
