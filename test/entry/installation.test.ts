import assert from "node:assert/strict";
import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { run as runCommand, say } from "../support/model";
import { realPlugin } from "../support/neovim";
import { becomes, comesToMatch } from "../support/poll";
import { checkout, createSandbox, NEVER_ASK, type Sandbox } from "../support/sandbox";
import { joinWorld, type World } from "../support/world";
import { call, runTask } from "../tasks/support";
import { callNeovim, setTools } from "../tools/support";
import { FROM_CACHE, run, unpackRelease } from "./support";

/** A build in the sandbox needs the registry that this machine's npm uses. */
const npmEnv = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) =>
      /^npm_config_|proxy$|^NODE_EXTRA_CA|^SSL_/i.test(name),
    ),
  ),
  ...FROM_CACHE,
  npm_config_userconfig: process.env.npm_config_userconfig ?? join(homedir(), ".npmrc"),
  npm_config_local_prefix: undefined,
};

/**
 * Lets a build skip `npm ci`, which is most of its time, by linking the checkout's packages above
 * it.
 */
function lendPackages({ home }: Sandbox) {
  const link = join(home, "node_modules");
  symlinkSync(join(checkout, "node_modules"), link);
  return { env: { ...npmEnv, npm_config_dry_run: "true" }, takeBack: () => rmSync(link) };
}

/** The first release, whose users update to this one. */
const RELEASED = "c5f94c2";

type Repository = Sandbox["project"];

/** Commits the working tree, with nothing built, over whatever the repository holds. */
async function publish(repository: Repository) {
  repository.git("rm", "-rq", "--ignore-unmatch", ".");
  const listed = await run(checkout, "git", "ls-files", "-zco", "--exclude-standard");
  for (const file of listed.split("\0")) {
    if (file && existsSync(join(checkout, file)))
      cpSync(join(checkout, file), repository.path(file));
  }
  commit(repository);
}

function commit({ git }: Repository) {
  git("add", ".");
  git("commit", "--quiet", "--message", "release");
}

/**
 * Commits the first release to the repository. Returns false if this checkout lacks that commit.
 */
async function publishRelease(repository: Repository) {
  if (!(await unpackRelease(RELEASED, repository.root))) return false;
  commit(repository);
  return true;
}

const luaBlockIn = (file: string) => /```lua\n([^]*?)```/.exec(readFileSync(file, "utf8"))[1];

async function sendsASelection({ nvim, model }: World, keys = ":1CodexSend<CR>") {
  const before = model.prompts.length;
  await nvim.command("edit a.txt");
  await nvim.keys(keys);
  await becomes(() => nvim.get("T.text(T.terminal()):find('hello') ~= nil"), true);
  await nvim.codex("submit_input()");
  await becomes(() => model.prompts.slice(before), ["@a.txt#L1\n```text\nhello\n```"]);
}

async function chatsWithATool(world: World) {
  assert.match(await setTools(world), /are on\.$/);
  world.model.script(callNeovim("read_buffer", { path: "a.txt" }), say("It greets."));
  await world.nvim.command("CodexChat read it");
  await world.chat.shows(/It greets\./);
  // Codex's note on the new tools may come after their output.
  assert.match(JSON.stringify(world.model.requests.at(-1).input), /1\\thello/);
}

async function landsATask(world: World) {
  const task = await runTask(world, "greet", runCommand("echo world >>a.txt"), say("Done."));
  assert.equal(await call(world, "land", task.id), true);
  assert.equal(world.project.read("a.txt"), "hello\nworld\n");
}

describe("installation", () => {
  async function prepare() {
    const sandbox = await createSandbox({
      files: { "a.txt": "hello\n" },
      toml: NEVER_ASK,
      stock: true,
    });
    sandbox.project.git("commit", "--quiet", "--allow-empty", "--message", "first");
    return { sandbox, source: sandbox.addProject("the source/codex.nvim") };
  }

  it("works from a clone once built as it says, and never runs a stale build", async () => {
    const { sandbox, source: clone } = await prepare();
    await publish(clone);
    const world = await joinWorld(sandbox, { install: clone.root });
    await world.nvim.command("Codex");
    await world.nvim.says(/not built/);
    await run(sandbox.home, "sh", "-c", /Run: (.*)/.exec((await world.nvim.messages())[0])[1]);
    await sendsASelection(world);
    assert.equal(clone.git("status", "--porcelain"), "");
    assert.deepEqual(
      [".tools", "node_modules/mocha", "node_modules/@openai"].filter(clone.has),
      [],
    );

    appendFileSync(clone.path("src/main.ts"), "// An update.\n");
    const { nvim } = await joinWorld(sandbox, { install: clone.root });
    await nvim.command("Codex");
    await nvim.says(/not built for this version/);
  });

  it("works from the tarball, which has no node_modules and no path of this machine", async () => {
    const { sandbox } = await prepare();
    const folder = join(sandbox.home, "un packed");
    mkdirSync(folder);
    // Skip the build: it is fresh, and rebuilding would replace files that other tests are running.
    const pack = ["pack", "--silent", "--ignore-scripts", "--pack-destination", folder];
    await run(folder, "tar", "xf", (await run(checkout, "npm", ...pack)).trim());
    const install = join(folder, "package");
    const paths = [checkout, realpathSync(join(checkout, "node_modules")), process.execPath];
    for (const name of readdirSync(install, { recursive: true, encoding: "utf8" })) {
      assert.doesNotMatch(name, /node_modules|^dist\/local/);
      if (!statSync(join(install, name)).isFile()) continue;
      const text = readFileSync(join(install, name), "latin1");
      for (const path of paths) assert.ok(!text.includes(path), `${name} has ${path}`);
    }
    const world = await joinWorld(sandbox, { install });
    const tags = () => readFileSync(join(install, "doc/tags"), "utf8");
    const packed = tags();
    await world.nvim.lua("vim.cmd.helptags(vim.fn.fnameescape(...))", join(install, "doc"));
    assert.equal(packed, tags());
    await sendsASelection(world);
    await chatsWithATool(world);
    await landsATask(world);
  });

  it("works with vim.pack, as the manual says", async function () {
    const { sandbox, source } = await prepare();
    const world = await joinWorld(sandbox, { install: false, env: lendPackages(sandbox).env });
    if (!(await world.nvim.get("vim.pack ~= nil"))) this.skip();
    await publish(source);
    const snippet = luaBlockIn(join(checkout, "docs/installation.md"));
    await world.nvim.lua(`vim.fn.confirm = function() return 1 end
      ${snippet.replace("<git URL>", `file://${source.root}`)}`);
    await sendsASelection(world);
    await chatsWithATool(world);
    await landsATask(world);
  });

  it("works with lazy.nvim through an update from the first release, with its spec and today's", async function () {
    const plugins = [realPlugin(this, "lazy.nvim")];
    const { sandbox, source } = await prepare();
    if (!(await publishRelease(source))) this.skip();
    const specOf = () =>
      luaBlockIn(source.path("README.md")).replace(/url = .*/, `url = "file://${source.root}",`);
    async function start(spec: string, env = npmEnv) {
      const world = await joinWorld(sandbox, { install: false, plugins, env });
      await world.nvim.lua(`vim.g.loaded_node_provider, vim.g.mapleader = 0, ","
        require("lazy").setup({ ${spec} }, { performance = { rtp = { reset = false, disabled_plugins = { "rplugin" } } } })`);
      return world;
    }
    const lazySpec = specOf();
    const lent = lendPackages(sandbox);
    const { nvim: old } = await start(lazySpec, lent.env);
    const installed = await old.get("require('lazy.core.config').plugins['codex.nvim'].dir");
    assert.ok(existsSync(join(installed, "dist/stamp")));
    await publish(source);
    lent.takeBack();
    await old.lua(
      "vim.env.npm_config_dry_run = nil; require('lazy').update({ wait = true, show = false })",
    );

    const byCommand = await start(lazySpec);
    await byCommand.nvim.command("Codex");
    await byCommand.terminal.shows(/default ·/);
    await byCommand.settled();
    const byKey = await start(lazySpec);
    assert.equal(await byKey.nvim.get("package.loaded.codex"), null);
    await sendsASelection(byKey, ",csiw");

    const world = await start(specOf());
    const { nvim } = world;
    const missing = await nvim.get(`vim.tbl_filter(function(command)
      return vim.fn.exists(":" .. command.name) ~= 2
    end, require("codex.generated.entries").commands)`);
    assert.deepEqual(missing, []);
    for (const [, target] of specOf().matchAll(/"(<Plug>.*?)"/g)) {
      assert.notEqual(await nvim.get("vim.fn.maparg(..., 'n')", target), "", target);
    }
    assert.equal(await world.hostPid(), null);
    for (const command of ["help codex", "close", "checkhealth codex"]) await nvim.command(command);
    await comesToMatch(() => nvim.get("T.text(0)"), /OK The plugin is built/);
    await nvim.command("bwipeout");
    await sendsASelection(world, ",asiw");
    await chatsWithATool(world);
    await landsATask(world);
  });

  it("shows a send, its review and a landed task on npm start with no terminal", async () => {
    assert.match(
      await run(checkout, "npm", "start"),
      /The model received:\n\n@greet.lua#L1-3\n```lua\n[^]*greet.lua:2 change[^]*nil\)\)\n\nThe board[^]*write-a-readme .*1 file[^]*Landed\n {2}add-tests[^]*assert\(pcall/,
    );
  });
});
