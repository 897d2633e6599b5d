import { run } from "../support/model";
import { realPlugin } from "../support/neovim";
import { becomes, comesToMatch } from "../support/poll";
import { NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { startWorld } from "../support/world";

/** Each scroll takes minutes, so the next key is sure to come during it. */
const SETUPS = {
  "snacks.nvim": `local slow = { duration = { step = 60000, total = 600000 } }
    require("snacks").setup({ scroll = { animate = slow, animate_repeat = slow } })
    Snacks.scroll.enable()`,
  "mini.nvim": `require("mini.animate").setup({ scroll = { timing = function() return 60000 end } })`,
};
const TEXT = Array.from({ length: 600 }, (_, index) => `line ${index + 1}\n`).join("");

describe("under smooth scrolling", () => {
  before(needsSharedServer);

  for (const [plugin, setup] of Object.entries(SETUPS)) {
    it(`the key after a jump to a hunk acts on that hunk: ${plugin}`, async function () {
      const plugins = [realPlugin(this, plugin)];
      const world = await startWorld({ toml: NEVER_ASK, files: { a: TEXT }, plugins });
      const { nvim, project } = world;
      await world.turn(run("sed -i.b '/00$/s/line/new/' a; rm a.b"));
      await nvim.command("stopinsert | tabedit a");
      await becomes(async () => (await world.status()).hunks, 6);
      await nvim.lua(setup);
      await nvim.command("nmap N <Plug>(codex-next-hunk)");
      await nvim.command("nmap U <Plug>(codex-revert-next)");
      await nvim.command("let g:scrolls = 0 | autocmd WinScrolled * let g:scrolls += 1");
      for (const key of "NNNU") {
        await nvim.command("let g:scrolls = 0");
        await nvim.keys(key);
        await becomes(() => nvim.get("vim.g.scrolls > 0"), true);
      }
      await comesToMatch(() => project.read("a"), /new 100[^]*new 200[^]*line 300[^]*new 400/);
      await becomes(() => nvim.get("{ vim.b.snacks_scroll, vim.b.minianimate_disable }"), []);
    });
  }
});
