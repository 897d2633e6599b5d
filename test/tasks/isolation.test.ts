import assert from "node:assert/strict";
import { startLanguageServer } from "../support/language-servers";
import { applyPatch, run, together } from "../support/model";
import { comesToMatch } from "../support/poll";
import { needsSharedServer } from "../support/sandbox";
import { treeOf } from "../support/tree";
import type { World } from "../support/world";
import { callNeovim, setTools } from "../tools/support";
import { call, LINES, press, reaches, runTask, startProject, update } from "./support";

/** The test's home is under the temporary folder, which the sandbox would leave open. */
const SANDBOXED = `sandbox_mode = "workspace-write"
approval_policy = "never"
sandbox_workspace_write = { exclude_slash_tmp = true }`;

async function typeInChat({ nvim }: World, text: string) {
  await nvim.lua(`local here = vim.bo.filetype == "codex_input" and 0 or T.buffers("codex_input")[1]
    vim.fn.win_gotoid(vim.fn.bufwinid(vim.fn.bufnr(here == 0 and "%" or here)))`);
  await nvim.keys(`<C-\\><C-n>i${text}<C-s>`);
}

describe("a task and the user's files", () => {
  before(needsSharedServer);

  it("are apart under Codex's sandbox, which bars commits and the stash but no landing", async () => {
    const world = await startProject({ toml: SANDBOXED, files: { a: LINES } });
    const { git, root, read, has } = world.project;
    const identity = "-c user.name=t -c user.email=t@t.invalid";
    const script = `echo 1 >made; git status --short; echo 1 >'${root}/stray'
      git ${identity} stash; git ${identity} commit -am work`;
    const refs = git("for-each-ref");
    const task = await runTask(world, "job", update("a", "-5", "+five"), run(script));
    assert.match(world.model.toolOutputs.at(-1), / M a/);
    assert.deepEqual([has("stray"), git("for-each-ref")], [false, refs]);
    assert.equal(await call(world, "land", task.id), true);
    assert.deepEqual(["a", "made"].map(read), [LINES.replace("5", "five"), "1\n"]);
  });

  it("are apart for Neovim's tools and its error feedback", async () => {
    const world = await startProject({ files: { "a.py": "def add(a: int):\n    return a\n" } });
    await startLanguageServer(world.nvim, "pyright", "a.py", { pushes: true });
    await world.nvim.command(`call append(0, ['def users_own(): pass', 'n: int = "users_own"'])`);
    await comesToMatch(() => world.nvim.get("vim.inspect(vim.diagnostic.get(0))"), /users_own/);
    await setTools(world);
    await runTask(
      world,
      "job",
      applyPatch("*** Add File: b.py", "+from a import add", "+add(1)"),
      together(
        callNeovim("symbols", { query: "users" }),
        callNeovim("diagnostics"),
        callNeovim("diagnostics", { path: "a.py" }),
        callNeovim("definition", { path: "b.py", line: 2, symbol: "add" }),
        callNeovim("editor_state"),
        callNeovim("read_buffer", { path: "a.py" }),
      ),
    );
    assert.match(world.model.toolOutputs.at(-1), /Neovim has not loaded a\.py/);
    const told = JSON.stringify(world.model.requests.at(-1).input);
    assert.ok(!told.includes("users_own") && !told.includes(world.project.root), told.slice(-2000));
    assert.equal(await world.nvim.get("#vim.lsp.get_clients()"), 1);
  });

  for (const [typed, answer] of [
    ["/undo", /Took back/],
    ["<C-o>:CodexRewind 2<CR>", /Rewound 2 turns/],
  ] as const) {
    it(`are apart when ${typed.match(/[/:]\w+/)} goes back in a fork`, async () => {
      const world = await startProject({
        setup: "{ view = 'chat' }",
        files: { a: LINES, b: LINES },
      });
      await world.turn(update(world.project.path("a"), "-5", "+five"));
      world.model.script(update("b", "-1", "+one"));
      await typeInChat(world, "/task job");
      const task = await reaches(world, "job", "done");
      const files = treeOf(world.project.root);
      await world.nvim.keys("<C-\\><C-n>");
      await press(world, "job", "<CR>");
      await comesToMatch(() => world.nvim.get("vim.bo.filetype"), /codex_input/);
      await typeInChat(world, typed);
      await world.nvim.says(answer);
      assert.equal(treeOf(task.folder).b, files.b);
      await typeInChat(world, "/undo");
      await world.nvim.says(
        /Took back[^]*(changed no file|already|no turn)|Rewound[^]*(already|no turn)/,
      );
      assert.deepEqual(treeOf(world.project.root), files);
    });
  }
});
