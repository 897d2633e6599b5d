import assert from "node:assert/strict";
import { once } from "node:events";
import * as fs from "node:fs";
import { connect, createServer } from "node:net";
import { dirname, join } from "node:path";
import { withoutIdeContext } from "../../src/appserver/ide-prefix";
import type { ideContextOf } from "../../src/ide/context";
import { readFrames, writeFrame } from "../../src/ide/frames";
import { defer } from "../support/cleanup";
import { startOutsideCodex } from "../support/outside";
import { becomes, comesToMatch, eventually } from "../support/poll";
import { kill, suspend } from "../support/processes";
import { createSandbox, needsSharedServer, type Sandbox } from "../support/sandbox";
import { joinWorld, startWorld, type World } from "../support/world";

const setup = "{ ide = { enabled = true } }";
const files = { "a.txt": "one\ntwo é\nthree\n", "src/b.txt": "b\n" };
const socketOf = ({ codexHome }: Sandbox) => join(codexHome, "ipc", "ipc.sock");
const holder = ({ nvim }: World) => nvim.get('(require("codex.ide").standing or {}).holder');
const health = ({ nvim }: World): Promise<string> =>
  nvim.lua(`local lines, real = {}, vim.health
    vim.health = setmetatable({}, { __index = function() return function(l) table.insert(lines, l) end end })
    require("codex.ide.health").check()
    vim.health = real
    return table.concat(lines, "\\n")`);

interface Reply {
  type: string;
  resultType: string;
  error?: string;
  result?: { ideContext: ReturnType<typeof ideContextOf> };
}

/** Asks as Codex does. */
function ask(sandbox: Sandbox, workspaceRoot = sandbox.project.root) {
  return new Promise<Reply>((resolve, reject) => {
    const socket = connect(socketOf(sandbox)).on("error", reject);
    socket.on("close", () => reject(new Error("closed")));
    readFrames(socket, (reply) => {
      resolve(reply as Reply);
      socket.destroy();
    });
    const params = { workspaceRoot };
    writeFrame(socket, { type: "request", requestId: "1", method: "ide-context", params });
  });
}
const activeFile = async (sandbox: Sandbox, root?: string) =>
  (await ask(sandbox, root)).result?.ideContext.activeFile;

async function otherEditor(path: string) {
  fs.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const clients: { destroy(): void }[] = [];
  const received: unknown[] = [];
  const server = createServer((each) => clients.push(each.on("data", (d) => received.push(d))));
  function quit() {
    server.close();
    for (const client of clients) client.destroy();
  }
  defer(quit);
  await once(server.listen(path), "listening");
  return { quit, received };
}

async function startServing() {
  const world = await startWorld({ files: { ...files, big: "é".repeat(30_000) }, setup });
  await becomes(() => holder(world), "this");
  const selected = async () => (await activeFile(world.sandbox))?.activeSelectionContent;
  return { ...world, selected };
}

describe("/ide", () => {
  it("gives Codex the context, and shows the user only their own words", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ files, setup });
    const { nvim, terminal, model } = world;
    const other = await joinWorld(world.sandbox, { setup });
    await other.nvim.command("edit src/b.txt");
    await nvim.command(`edit ${world.configFile} | edit src/b.txt | edit a.txt`);
    await terminal.open();
    await nvim.keys("lvj$<Esc>");
    await nvim.codex("focus()");
    await becomes(() => nvim.get("vim.fn.mode()"), "t");
    await becomes(
      async () => [await holder(world), await holder(other)].sort(),
      ["neovim", "this"],
    );
    await nvim.keys("/ide");
    await terminal.shows(/› \/ide/);
    await nvim.keys("<CR>");
    await terminal.shows(/IDE context is on/);
    await other.nvim.keys("0");
    await world.playTurn(() => world.submit("explain it"));
    assert.match(
      model.prompts[0]!,
      /Active file: a.txt\n\n## Active selection of the file:\nne\ntwo é\n## Open tabs:\n(- (a.txt: a|b.txt: src\/b).txt\n){2}\n## My request.*\nexplain it$/,
    );
    await world.playTurn(() => world.submit("and again"));

    await nvim.command("CodexHistory");
    await becomes(() => nvim.get("T.picker and T.picker.labels"), ["and again", "explain it"]);
    await nvim.lua("T.picker.choose(nil); T.picker = nil");
    await nvim.command("CodexRewind");
    await nvim.pick(/^and again/);
    await terminal.shows(/Thread forked[^]*› and again\s+GPT/);
    await world.settled();
    await nvim.command("CodexSwitch");
    await world.chat.shows(/You\nexplain it\n/);

    // The chat's own /ide says the same.
    const write = (text: string) => async () => {
      await nvim.lua("vim.api.nvim_buf_set_lines(T.buffers('codex_input')[1], 0, -1, false, {})");
      await nvim.keys(`<Esc>i${text}<C-s>`);
    };
    await write("/ide on")();
    await nvim.says(/IDE context is on/);
    await world.playTurn(write("explain it"));
    const sortedLines = (prompt = "") => prompt.split("\n").sort();
    assert.deepEqual(sortedLines(model.prompts.at(-1)), sortedLines(model.prompts[0]));
    await write("/ide")();
    await nvim.says(/IDE context is off/);
    await world.playTurn(write("plain"));
    assert.equal(model.prompts.at(-1), "plain");
    assert.doesNotMatch(await world.chat.text(), /IDE setup/);
  });

  it("serves an outside Codex, also when CODEX_HOME is too long for a socket", async function () {
    needsSharedServer.call(this);
    const sandbox = await createSandbox({ files });
    const CODEX_HOME = join(sandbox.home, "long".repeat(25));
    const { nvim } = await joinWorld(sandbox, { setup, env: { CODEX_HOME } });
    await nvim.command("edit a.txt");
    await becomes(() => nvim.get('(require("codex.ide").standing or {}).holder'), "this");
    assert.ok(!fs.existsSync(socketOf(sandbox)));
    const outside = await startOutsideCodex(sandbox);
    await outside.submit("/ide");
    await outside.shows(/IDE context is on/);
    await outside.submit("hello");
    await comesToMatch(() => sandbox.model.prompts.join(), /Active file: a.txt[^]*hello$/);
  });

  it("serves each project, from the Neovim used last, and goes on when the holder ends", async () => {
    const sandbox = await createSandbox({ files });
    const second = sandbox.addProject("second", { "c.txt": "c\n" });
    const worlds = await Promise.all([1, 2, 3, 4].map(() => joinWorld(sandbox, { setup })));
    const holders = async () => (await Promise.all(worlds.map(holder))).sort();
    const path = async (root?: string) => (await activeFile(sandbox, root))?.path;
    await becomes(holders, ["neovim", "neovim", "neovim", "this"]);
    for (const [index, file] of ["a.txt", "src/b.txt", second.path("c.txt")].entries()) {
      await worlds[index]!.nvim.keys(`:edit ${file}<CR>`);
    }
    await becomes(() => path(second.root), "c.txt");
    for (const [index, file] of ["a.txt", "src/b.txt"].entries()) {
      await worlds[index]!.nvim.keys("0");
      await becomes(path, file);
    }
    assert.equal((await ask(sandbox, join(sandbox.home, "none"))).error, "no-client-found");
    assert.equal((await ask(sandbox, "relative")).resultType, "error");

    const takeHolder = async () =>
      worlds.splice((await Promise.all(worlds.map(holder))).indexOf("this"), 1)[0]!;
    const killed = await takeHolder();
    const host = await killed.hostPid();
    killed.nvim.child.kill("SIGKILL");
    kill(host);
    await becomes(holders, ["neovim", "neovim", "this"]);
    await (await takeHolder()).nvim.command("lua vim.schedule(function() vim.cmd('qa') end)");
    await becomes(holders, ["neovim", "this"]);
    await (await takeHolder()).nvim.codex("setup({})");
    await becomes(holders, ["this"]);
    await worlds[0]!.nvim.lua('require("codex.ide").standing = nil');
    await worlds[0]!.killHost();
    await eventually(async () => assert.equal((await ask(sandbox)).type, "response"));
    await becomes(holders, ["this"]);
    await worlds[0]!.quit();
    assert.ok(!fs.existsSync(socketOf(sandbox)));
  });

  it("leaves another editor's socket alone until that editor quits", async () => {
    const world = await startWorld({ files });
    const socket = socketOf(world.sandbox);
    const older = join(world.env.TMPDIR, "codex-ipc", `ipc-${process.getuid!()}.sock`);
    const editors = [await otherEditor(socket), await otherEditor(older)];
    assert.match(await health(world), /Off/);
    await world.nvim.codex(`setup(${setup})`);
    for (const [index, path] of [socket, older].entries()) {
      await eventually(async () => assert.ok((await health(world)).includes(`editor has ${path}`)));
      assert.deepEqual(editors[index]!.received, []);
      editors[index]!.quit();
    }
    await comesToMatch(() => health(world), /^On, at /m);
    await world.nvim.codex("setup({})");
    await becomes(() => fs.readdirSync(dirname(socket)), []);
  });

  it("serves nothing in a folder that Codex would refuse", async () => {
    const world = await startWorld({ files });
    const socket = socketOf(world.sandbox);
    fs.mkdirSync(dirname(socket));
    fs.chmodSync(dirname(socket), 0o777);
    await world.nvim.codex(`setup(${setup})`);
    await world.nvim.says(/\/ide cannot reach Neovim: .*chmod 700/);
    assert.deepEqual(fs.readdirSync(dirname(socket)), []);
  });

  it("gives the selection, but not a stale one", async () => {
    const { nvim, selected } = await startServing();
    for (const [keys, text] of [
      [":edit a.txt<CR>Vj", "one\ntwo é"],
      ["<Esc>:new<CR>:new<CR>", "one\ntwo é"],
      [":only<CR>:edit a.txt<CR>G", ""],
      ["ggjv$h", "two é"],
      ["<Esc>gg0l<C-v>jj$", "ne\nwo é\nhree"],
      ["<Esc>ggVd", ""],
    ]) {
      await nvim.keys(keys!);
      await becomes(selected, text);
    }
  });

  it("answers while Neovim is suspended", async () => {
    const { nvim, sandbox, project, selected } = await startServing();
    await nvim.keys(":edit a.txt<CR>VdV<Esc>:write<CR>:doautocmd VimSuspend<CR>");
    await becomes(() => project.read("a.txt"), "two é\nthree\n");
    await nvim.get("0");
    await suspend(nvim.child.pid);
    await becomes(selected, "two é");
    assert.equal((await ask(sandbox, project.path("src"))).error, "no-client-found");
    nvim.child.kill("SIGCONT");
    await nvim.command("doautocmd VimResume");
    await nvim.keys("jV");
    await becomes(selected, "three");
  });

  it("gives only the start of a long selection", async () => {
    const { nvim, selected } = await startServing();
    await nvim.keys(":edit big<CR>V");
    await becomes(
      selected,
      `[Only the start of the selection, which is lines 1-1.]\n${"é".repeat(20_000)}`,
    );
  });

  it("gives at most 100 files, and none outside the project", async () => {
    const { nvim, sandbox, project, configFile, selected } = await startServing();
    await nvim.keys(":edit a.txt<CR>V");
    await becomes(selected, "one");
    fs.symlinkSync(configFile, project.path("link"));
    await nvim.keys("<Esc>:edit link<CR>V");
    await becomes(selected, undefined);
    await nvim.lua("for i = 1, 150 do vim.cmd.badd('f' .. i) end");
    const { openTabs } = (await ask(sandbox)).result!.ideContext;
    assert.equal(openTabs.length, 100);
    assert.doesNotMatch(JSON.stringify(openTabs), /link|config/);
  });

  it("finds the prompt when it or the selection holds Codex's heading", () => {
    const heading = "\n## My request for Codex:\n";
    const context = `# Context from my IDE setup:\n\n## Active selection of the file:\na${heading}b`;
    const prompt = `x${heading}y`;
    assert.equal(
      withoutIdeContext(`${context}\n## Open tabs:\n- a: a\n${heading}${prompt}`),
      prompt,
    );
    assert.equal(withoutIdeContext(`${context}${heading}z`), "z");
    assert.equal(withoutIdeContext(prompt), prompt);
  });
});
