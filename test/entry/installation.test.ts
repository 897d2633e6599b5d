import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { appendFileSync, cpSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { realPlugin, startNeovim, type Neovim } from "../support/neovim";
import { becomes } from "../support/poll";
import { checkout, createSandbox, type Sandbox } from "../support/sandbox";

const FROM_CACHE = { npm_config_prefer_offline: "true" };

const run = async (cwd: string, program: string, ...args: string[]) =>
  (await promisify(execFile)(program, args, { cwd, env: { ...process.env, ...FROM_CACHE } }))
    .stdout;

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

/** A git repository of the working tree, with nothing built, at a path that has a space. */
async function publish(sandbox: Sandbox) {
  const repository = sandbox.addProject("the source/codex.nvim");
  const listed = await run(
    checkout,
    "git",
    "ls-files",
    "-z",
    "--cached",
    "--others",
    "--exclude-standard",
  );
  for (const file of listed
    .split("\0")
    .filter((each) => each && existsSync(join(checkout, each)))) {
    cpSync(join(checkout, file), repository.path(file));
  }
  repository.git("add", ".");
  repository.git("commit", "--message", "release");
  return repository;
}

const luaBlockIn = (file: string) =>
  /```lua\n([^]*?)```/.exec(readFileSync(join(checkout, file), "utf8"))[1];

async function sendsASelection(nvim: Neovim, { model }: Sandbox, keys = ":1CodexSend<CR>") {
  const before = model.prompts.length;
  await nvim.command("edit a.txt");
  await nvim.keys(keys);
  await becomes(() => nvim.get("T.text(T.terminal()):find('hello') ~= nil"), true);
  await nvim.codex("submit_input()");
  await becomes(() => model.prompts.slice(before), ["@a.txt#L1\n```text\nhello\n```"]);
}

describe("installation", function () {
  this.timeout(300_000);
  const files = { "a.txt": "hello\n" };

  it("works from a clone once built as it says, and never runs a stale build", async () => {
    const sandbox = await createSandbox({ files, stock: true });
    const clone = await publish(sandbox);
    const nvim = await startNeovim(sandbox, { install: clone.root });
    await nvim.command("Codex");
    await nvim.says(/not built/);
    await run(sandbox.home, "sh", "-c", /Run: (.*)/.exec((await nvim.messages())[0])[1]);
    await sendsASelection(nvim, sandbox);
    assert.equal(clone.git("status", "--porcelain"), "");
    assert.deepEqual(
      [".tools", "node_modules/mocha", "node_modules/@openai"].filter(clone.has),
      [],
    );

    appendFileSync(clone.path("src/main.ts"), "// An update.\n");
    const updated = await startNeovim(sandbox, { install: clone.root });
    await updated.command("Codex");
    await updated.says(/not built for this version/);
  });

  it("works from the tarball, with no node_modules", async () => {
    const sandbox = await createSandbox({ files, stock: true });
    const folder = join(sandbox.home, "un packed");
    mkdirSync(folder);
    // The build is fresh, and making it again would pull it from under other tests.
    const name = await run(
      checkout,
      "npm",
      "pack",
      "--silent",
      "--ignore-scripts",
      "--pack-destination",
      folder,
    );
    await run(folder, "tar", "xf", name.trim());
    const nvim = await startNeovim(sandbox, { install: join(folder, "package") });
    await sendsASelection(nvim, sandbox);
    await nvim.command("CodexChat");
    await becomes(() => nvim.get("T.chat():find('Start of the thread') ~= nil"), true);
  });

  it("works with vim.pack, as the manual says", async function () {
    const sandbox = await createSandbox({ files, stock: true });
    const { root } = await publish(sandbox);
    const nvim = await startNeovim(sandbox, { install: false, env: npmEnv });
    if (!(await nvim.get("vim.pack ~= nil"))) this.skip();
    const snippet = luaBlockIn("docs/installation.md").replace("<git URL>", `file://${root}`);
    await nvim.lua(`vim.fn.confirm = function() return 1 end\n${snippet}`);
    await sendsASelection(nvim, sandbox);
  });

  it("works with lazy.nvim and the README's spec, by cmd and by keys, through an update", async function () {
    const plugins = [realPlugin(this, "lazy.nvim")];
    const sandbox = await createSandbox({ files, stock: true });
    const repository = await publish(sandbox);
    const spec = luaBlockIn("README.md").replace(/url = .*/, `url = "file://${repository.root}",`);
    async function start() {
      const nvim = await startNeovim(sandbox, { install: false, plugins, env: npmEnv });
      await nvim.lua(`vim.g.loaded_node_provider, vim.g.mapleader = 0, ","
        require("lazy").setup({ ${spec} }, { performance = { rtp = { reset = false, disabled_plugins = { "rplugin" } } } })`);
      return nvim;
    }
    await sendsASelection(await start(), sandbox);
    appendFileSync(repository.path("src/main.ts"), "// An update.\n");
    repository.git("commit", "--all", "--message", "update");
    await (await start()).lua("require('lazy').update({ wait = true, show = false })");
    const nvim = await start();
    assert.equal(await nvim.get("package.loaded.codex"), null);
    await sendsASelection(nvim, sandbox, ",csiw");
    const installed = await nvim.get("require('codex.host').root");
    assert.match(readFileSync(join(installed, "src/main.ts"), "utf8"), /An update/);
  });

  it("shows a send and its review on npm start with no terminal", async () => {
    assert.match(
      await run(checkout, "npm", "start"),
      /The model received:\n\n@greet.lua#L1-3\n```lua\n[^]*greet.lua:2 change[^]*nil\)\)\n\n$/,
    );
  });
});
