import assert from "node:assert/strict";
import { commands } from "../../src/commands/table";
import { checkout } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const NAMES = commands.map(({ name }) => name);

/** Starts the host, and returns the names of the commands that it registers. */
async function startHost({ nvim, settled }: World): Promise<string[]> {
  await nvim.lua(`local create = vim.api.nvim_create_user_command
    T.registered = {}
    function vim.api.nvim_create_user_command(name, ...)
      table.insert(T.registered, name)
      return create(name, ...)
    end`);
  await nvim.codex("close()");
  await settled();
  return nvim.get("T.registered");
}

const definitions = ({ nvim }: World) =>
  nvim.get(`vim.tbl_map(function(c) return { c.definition, c.bang, c.bar, c.range, c.nargs } end,
    vim.api.nvim_get_commands({}))`);

describe("the host's commands", () => {
  it("are all registered, as they were defined at load", async () => {
    const world = await startWorld();
    const atLoad = await definitions(world);
    assert.deepEqual(await startHost(world), NAMES);
    assert.deepEqual(await definitions(world), atLoad);
  });

  it("are registered where plugin/codex.lua was never loaded", async () => {
    const world = await startWorld({ install: false });
    await world.nvim.lua("vim.opt.runtimepath:prepend(...)", checkout);
    assert.deepEqual(await startHost(world), NAMES);
  });

  const changes = {
    deleted: "vim.api.nvim_del_user_command('CodexChat')",
    "replaced with an Ex command": "vim.cmd('command! CodexChat echo 1')",
    "replaced with a Lua function": "vim.api.nvim_create_user_command('CodexChat', print, {})",
    "gave other attributes": `local ours = vim.api.nvim_get_commands({}).CodexChat.definition
      vim.api.nvim_create_user_command('CodexChat', ours, { range = '%', nargs = '?' })`,
  };
  for (const [what, change] of Object.entries(changes)) {
    it(`leave alone one that the user ${what}`, async () => {
      const world = await startWorld();
      await world.nvim.lua(change);
      const asChanged = await definitions(world);
      const others = NAMES.filter((name) => name !== "CodexChat");
      assert.deepEqual(await startHost(world), others);
      assert.deepEqual(await definitions(world), asChanged);
    });
  }
});
