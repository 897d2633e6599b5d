import assert from "node:assert/strict";
import { realPlugin, type Neovim } from "../support/neovim";
import { becomes, eventually } from "../support/poll";
import { suspend } from "../support/processes";
import { startWorld } from "../support/world";

const files = {
  "src/deep.lua": "",
  "docs/my nötes.txt": "",
  ".agents/skills/polish/SKILL.md": "---\nname: polish\ndescription: Polishes\n---\nRub it.\n",
};

interface Engine {
  name: string;
  plugins: string[];
  setup: string;
  /** Lua that gives the labels in the plugin's open menu. */
  menu: string;
  /** Keys that accept the first match. */
  accept: string;
}

const NATIVE_MENU =
  "vim.fn.pumvisible() == 1 and vim.tbl_map(function(i) return i.word end, vim.fn.complete_info().items) or {}";
const PLAIN: Engine = {
  name: "Neovim's menu",
  plugins: [],
  setup: "",
  menu: NATIVE_MENU,
  accept: "<C-n><C-y>",
};
const ENGINES: Engine[] = [
  PLAIN,
  {
    name: "blink.cmp",
    plugins: ["blink.cmp"],
    setup: `require("blink.cmp").setup({ fuzzy = { implementation = "lua" } })
      vim.wait(10000, function() return package.loaded["blink.cmp.completion.trigger"] ~= nil end)`,
    menu: `require("blink.cmp").is_menu_visible()
      and vim.tbl_map(function(i) return i.label end, require("blink.cmp").get_items()) or {}`,
    accept: "<C-y>",
  },
  {
    name: "nvim-cmp",
    plugins: ["nvim-cmp", "cmp-nvim-lsp"],
    setup: `local cmp = require("cmp")
      require("cmp_nvim_lsp").setup()
      cmp.setup({ sources = { { name = "nvim_lsp" } }, mapping = { ["<C-y>"] = cmp.mapping.confirm({ select = true }) } })`,
    menu: `require("cmp").visible()
      and vim.tbl_map(function(e) return e.completion_item.label end, require("cmp").get_entries()) or {}`,
    accept: "<C-y>",
  },
];

/** The line, with `|` at the cursor. */
const line = (nvim: Neovim) => () =>
  nvim.get(
    `vim.fn.getline("."):sub(1, vim.fn.col(".") - 1) .. "|" .. vim.fn.getline("."):sub(vim.fn.col("."))`,
  );

/** Types the last key by itself: nvim-cmp overlooks a burst that also starts Insert mode. */
async function type(nvim: Neovim, keys: string, typed: string) {
  await nvim.keys(keys.slice(0, -1));
  await becomes(line(nvim), typed.replace(/.\|/, "|"));
  await becomes(() => nvim.get("#vim.lsp.get_clients({ bufnr = 0 })"), 1);
  await nvim.keys(keys.slice(-1));
}

/** What the server offers at the end of `text`, in the current buffer. */
const offered = (nvim: Neovim, text: string): Promise<string[]> =>
  nvim.lua(
    `local lines = vim.split(..., "\\n")
    vim.api.nvim_buf_set_lines(0, 0, -1, false, lines)
    local position = { line = #lines - 1, character = #lines[#lines] }
    local params = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = position }
    local reply = vim.lsp.get_clients({ bufnr = 0 })[1]:request_sync("textDocument/completion", params, 10000)
    return vim.tbl_map(function(item) return item.label end, reply.result.items)`,
    text,
  );

describe("completion", () => {
  for (const engine of ENGINES) {
    it(`goes through ${engine.name}`, async function () {
      const plugins = engine.plugins.map((name) => realPlugin(this, name));
      const { nvim, chat } = await startWorld({ files, plugins });
      await nvim.lua(engine.setup);
      await nvim.keys(":CodexChat<CR>");
      await chat.shows(/Start of the thread/);
      for (const [keys, typed, label, result] of [
        ["/perm", "/perm|", "/permissions", "/permissions|"],
        ["é日😀 @dee", "é日😀 @dee|", "@src/deep.lua", "é日😀 @src/deep.lua|"],
        ["é @mytes", "é @mytes|", '@"docs/my nötes.txt"', 'é @"docs/my nötes.txt"|'],
        ['@""<Left>docs/my n', '@"docs/my n|"', '@"docs/my nötes.txt"', '@"docs/my nötes.txt"|'],
        ["use $poli", "use $poli|", "$polish", "use $polish|"],
        ["é {} x<Left><Left><Left>fil", "é {fil|} x", "{file}", "é {file}| x"],
      ]) {
        await type(nvim, `<Esc>S${keys}`, typed);
        await becomes(
          async () => [await line(nvim)(), (await nvim.get(engine.menu))[0]],
          [typed, label],
        );
        assert.equal(await nvim.get("vim.fn.pumvisible()"), engine === PLAIN ? 1 : 0);
        await nvim.keys(engine.accept);
        await becomes(line(nvim), result);
      }
      assert.equal(await nvim.get("vim.bo.buflisted"), false);
    });

    it(`takes the brace of mini.pairs in ${engine.name}`, async function () {
      const plugins = [...engine.plugins, "mini.pairs"].map((name) => realPlugin(this, name));
      const { nvim } = await startWorld({ plugins });
      await nvim.lua(`require("mini.pairs").setup() ${engine.setup}`);
      await type(nvim, ":CodexCompose<CR>{fi", "{fi|}");
      await becomes(async () => (await nvim.get(engine.menu))[0], "{file}");
      assert.equal(await line(nvim)(), "{fi|}");
      await nvim.keys(engine.accept);
      await becomes(line(nvim), "{file}|");
    });
  }

  it("offers each kind only where it has a meaning", async () => {
    const { nvim, chat } = await startWorld({ files });
    await nvim.command("CodexCompose");
    await eventually(async () => assert.deepEqual(await offered(nvim, "$pol"), ["$polish"]));
    assert.deepEqual(await offered(nvim, "/mod"), []);
    await nvim.command("CodexChat");
    await chat.shows(/Start of the thread/);
    const cases = {
      "/mod": ["/model"],
      " /mod": [],
      "a\n/mod": [],
      "/api/mod": [],
      "me@src": [],
      "请看@src/": ["@src/deep.lua"],
      "请看@a.lua和@src/": ["@src/deep.lua"],
      "@a.lua,@src/": ["@src/deep.lua"],
      "(@src/": ["@src/deep.lua"],
      "@./s": ["@./src/"],
      "${fil": [],
      a$pol: [],
      "```\n{fil": [],
      "````\n```\n@src/": [],
      "```\n```\n{fil": ["{file}"],
    };
    for (const [text, labels] of Object.entries(cases))
      assert.deepEqual(await offered(nvim, text), labels, text);
  });

  it("has the files for the last of several quick keys", async () => {
    const { nvim } = await startWorld({ files });
    await type(nvim, ":CodexCompose<CR>a", "a|");
    const label = '@"docs/my nötes.txt"';
    await becomes(() => offered(nvim, "@mytes"), [label]);
    // Codex takes up two searches in the wrong order only now and then.
    for (let round = 0; round < 30; round++) {
      await nvim.lua(`T.labels = nil
        local word = require("codex.prompt.completion.word")
        for cursor = 3, 6 do
          require("codex.prompt.completion.matches").find(word.at(0, 0, cursor), vim.b.codex_root, function(found)
            T.labels = cursor == 6 and vim.tbl_map(function(match) return match.word end, found) or T.labels
          end)
        end`);
      await becomes(() => nvim.get("T.labels ~= nil"), true);
      assert.deepEqual(await nvim.get("T.labels"), [label]);
    }
  });

  it("follows Backspace, CTRL-X CTRL-O and a choice that is taken back", async () => {
    const { nvim } = await startWorld();
    const menu = () => nvim.get(NATIVE_MENU);
    await nvim.keys(":CodexCompose<CR>{}<Left>fi");
    await becomes(menu, ["{file}"]);
    await nvim.keys("<BS>");
    await becomes(menu, ["{file}", "{function}"]);
    await nvim.keys("<C-n>");
    await becomes(line(nvim), "{file}|");
    await nvim.keys("<C-n>");
    await becomes(line(nvim), "{function}|");
    await nvim.keys("<C-e>");
    await becomes(line(nvim), "{f|}");
    assert.deepEqual(await menu(), []);
    await nvim.keys("<C-x><C-o>");
    await becomes(menu, ["{file}", "{function}"]);
    await nvim.keys(" ");
    await becomes(menu, []);
    assert.equal(await line(nvim)(), "{f |}");
  });

  it("stays out of the user's LSP set-up", async () => {
    const world = await startWorld({ files });
    const { nvim } = world;
    await nvim.lua(`T.lsp = {}
      vim.api.nvim_create_autocmd({ "LspAttach", "LspDetach" }, {
        callback = function(event) table.insert(T.lsp, event.event) end,
      })`);
    await type(nvim, ":CodexCompose<CR>a", "a|");
    await nvim.keys("<Esc>:q!<CR>:CodexChat<CR>");
    await world.chat.shows(/Start of the thread/);
    assert.deepEqual(await nvim.get("{ T.lsp, vim.o.eventignore }"), [[], ""]);
    assert.deepEqual(
      await nvim.get(
        "vim.tbl_map(function(c) return c.root_dir or false end, vim.lsp.get_clients())",
      ),
      [false],
    );
  });

  it("lists a folder while the host is stuck, even after its client was stopped", async () => {
    const world = await startWorld({ files });
    const { nvim } = world;
    await nvim.keys(":CodexChat<CR>");
    await world.chat.shows(/Start of the thread/);
    await becomes(() => nvim.get("#vim.lsp.get_clients()"), 1);
    await nvim.lua("vim.lsp.get_clients()[1]:stop()");
    await suspend(await world.hostPid());
    await nvim.keys("$pol @sr");
    await becomes(() => nvim.get(NATIVE_MENU), ["@src/"]);
    await nvim.keys(" $p");
    await becomes(line(nvim), "$pol @sr $p|");
    await world.quit();
  });
});
