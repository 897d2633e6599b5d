import { spawnSync } from "node:child_process";
import { realPlugin } from "../support/neovim";
import { becomes, comesToMatch, eventually } from "../support/poll";
import { startWorld, type World } from "../support/world";

const files = { "a b.txt": "x\nneedle\n", "c.txt": "y\n", "sub/d.txt": "z\n" };

/** A Codex that cannot start leaves each prepared text in the queue, where it can be read. */
function start(test: Mocha.Context, names: string[]) {
  const plugins = names.map((name) => realPlugin(test, name));
  return startWorld({ files, plugins, setup: "{ launch = { cmd = 'no-codex' } }" });
}
const mentioned = ({ queue }: World, text: string) =>
  becomes(async () => (await queue()).map((entry) => entry.text).join(""), text);

const explorers = {
  netrw: { plugins: [], open: "vim.cmd.Explore()", mark: "mf" },
  "netrw's tree": { plugins: [], open: "vim.g.netrw_liststyle = 3; vim.cmd.Explore()" },
  oil: { plugins: ["oil.nvim"], open: "require('oil').setup(); require('oil').open()" },
  "neo-tree": {
    plugins: ["neo-tree.nvim", "nui.nvim", "plenary.nvim"],
    open: "require('neo-tree').setup({}); vim.cmd.Neotree()",
    mark: "<Tab>",
  },
  "nvim-tree": {
    plugins: ["nvim-tree.lua"],
    open: "require('nvim-tree').setup(); vim.cmd.NvimTreeOpen()",
    mark: "m",
  },
  "mini.files": { plugins: ["mini.nvim"], open: "require('mini.files').setup(); MiniFiles.open()" },
  "the snacks explorer": {
    plugins: ["snacks.nvim"],
    open: "require('snacks').setup({}); Snacks.explorer()",
    mark: "<Tab>",
  },
};

describe("file explorers", () => {
  for (const [name, explorer] of Object.entries(explorers)) {
    it(`${name} gives the entry under the cursor, a range or the marked ones`, async function () {
      const world = await start(this, explorer.plugins);
      const { nvim } = world;
      const at = (text: string, keys: string) =>
        eventually(() =>
          nvim.lua(
            `local text, keys = ...
            assert(vim.fn.search(text, "cw") > 0)
            vim.api.nvim_feedkeys(vim.keycode(keys), "mx", false)`,
            text,
            keys,
          ),
        );
      await nvim.lua(explorer.open);
      // Some explorers draw a folder bit by bit.
      for (const entry of ["c.txt", "a b.txt"]) await at(entry, "");
      await at("sub", ":CodexMentionDirectory<CR>");
      await at("a b.txt", ":CodexMentionFile<CR>:.,+1CodexMentionFile<CR>");
      const sent = '@sub/ @"a b.txt" @"a b.txt" @c.txt ';
      await mentioned(world, sent);
      if (!("mark" in explorer)) return;
      await at("c.txt", "");
      await nvim.keys(`${explorer.mark}gg:CodexMentionFile<CR>`);
      await mentioned(world, `${sent}@c.txt `);
    });
  }
});

const pickers = {
  snacks: {
    plugins: ["snacks.nvim"],
    open: (
      source,
    ) => `require("snacks").picker.${source}({ search = ..., actions = { codex = pickers.snacks },
      win = { input = { keys = { ["<C-y>"] = { "codex", mode = "i" } } } } })`,
    sources: ["files", "grep"],
  },
  Telescope: {
    plugins: ["telescope.nvim", "plenary.nvim"],
    open: (
      source,
    ) => `require("telescope").setup({ defaults = { mappings = { i = { ["<C-y>"] = pickers.telescope } } } })
      require("telescope.builtin").${source}({ search = ..., search_file = ... })`,
    sources: ["find_files", "grep_string"],
  },
  "fzf-lua": {
    plugins: ["fzf-lua"],
    open: (source) =>
      `require("fzf-lua").${source}({ search = ..., query = ..., actions = { ["ctrl-y"] = pickers.fzf_lua } })`,
    sources: ["files", "grep"],
  },
};

describe("pickers", () => {
  for (const [name, { plugins, open, sources }] of Object.entries(pickers)) {
    it(`${name} sends a file, and a match with its line`, async function () {
      const tools = name === "fzf-lua" ? ["rg", "fzf"] : ["rg"];
      if (tools.some((tool) => spawnSync(tool, ["--version"]).error)) this.skip();
      const world = await start(this, plugins);
      const everything = "vim.fn.join(vim.tbl_map(T.text, vim.fn.tabpagebuflist()))";
      const steps = [
        [sources[0], "c.txt", /c\.txt[^]*\by\b|\by\b[^]*c\.txt/, "@c.txt "],
        [sources[1], "needle", /^(?=[^]*a b\.txt.*needle)[^]*\bx\nneedle/, '@c.txt @"a b.txt"#L2 '],
      ] as const;
      for (const [source, query, listed, sent] of steps) {
        await world.nvim.lua(`local pickers = require("codex.pickers"); ${open(source)}`, query);
        await comesToMatch(() => world.nvim.get(everything), listed);
        await world.nvim.keys("<C-y>");
        await mentioned(world, sent);
      }
    });
  }
});
