import assert from "node:assert/strict";
import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import {
  applyPatch,
  askToRun,
  atOnce,
  callTool,
  exec,
  useTool,
  type Reply,
} from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { ASK_FIRST, needsSharedServer } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const files = { "a.lua": "local a = 1\nreturn a\n", x: "1\n", y: "2\n" };
const patch = () =>
  applyPatch(
    "*** Update File: a.lua",
    "@@",
    "-local a = 1",
    "+local a = 2",
    "*** Add File: b.py",
    "+b = 1",
  );

const pending = ({ status }: World, count: number) =>
  becomes(async () => (await status()).approvals, count);
const card = ({ nvim }: World) => nvim.get("T.text(T.buffers('codex_approval')[1])");

async function ask(world: World, ...replies: Reply[]) {
  world.model.script(...replies);
  await world.submit("go");
  await pending(world, 1);
}

async function open({ nvim }: World) {
  await nvim.command("CodexApprovals");
  await becomes(() => nvim.get("vim.b.codex_approval ~= nil"), true);
}

function addShop(world: World) {
  const server = JSON.stringify(join(__dirname, "..", "support", "mcp-server.js"));
  appendFileSync(
    world.configFile,
    `[mcp_servers.shop]\ncommand = "node"\nargs = [${server}]\nrequired = true\n`,
  );
}

describe("approvals", () => {
  before(needsSharedServer);

  it("shows no card while the terminal shows the approval", async () => {
    const world = await startWorld({ toml: ASK_FIRST });
    await ask(world, askToRun("touch approved"));
    await world.terminal.shows(/Would you like to run/);
    assert.equal(await card(world), "");
  });

  it("shows a command in full, with only the answers that the server offers", async () => {
    const world = await startWorld({ toml: ASK_FIRST });
    await ask(world, askToRun("touch approved # \u202eevil\x1b", "Because"));
    await open(world);
    const text = await card(world);
    assert.match(text, /\$ .*touch approved # <U\+202E>evil␛/);
    assert.match(text, new RegExp(`Folder: ${world.project.root}\nReason: Because`));
    assert.match(text, /ga Accept[^]*gx Reject and stop/);
    assert.doesNotMatch(text, /for the session/);
    await world.nvim.command("CodexAccept!");
    await world.nvim.says(/does not offer that answer/);
  });

  it("is accepted by a key on its card, which then closes", async () => {
    const world = await startWorld({ toml: ASK_FIRST });
    await ask(world, askToRun("touch approved"));
    await open(world);
    await world.nvim.keys("ga");
    await becomes(() => world.project.has("approved"), true);
    await world.terminal.shows(/Done\./);
    assert.equal(await card(world), "");
  });

  it("opens by itself out of sight, takes no key, and closes on the terminal's answer", async () => {
    const world = await startWorld({ toml: ASK_FIRST });
    const { nvim, terminal } = world;
    await terminal.open();
    await nvim.command("Codex");
    await becomes(nvim.windows, [""]);
    await nvim.keys("i");
    world.model.script(askToRun("touch approved"));
    await terminal.type("\x1b[200~go\x1b[201~\r");
    await comesToMatch(() => card(world), /Run this command/);
    await nvim.says(/Codex needs you/);
    await nvim.keys("ga y<CR>");
    await becomes(() => nvim.get("T.text(0)"), "ga y\n");
    await terminal.answer("n");
    await becomes(() => card(world), "");
    assert.equal(world.project.has("approved"), false);
  });

  it("opens a patch in diff mode, and leaves the user's windows and diffs as they were", async () => {
    const world = await startWorld({ toml: ASK_FIRST, files });
    const { nvim, project } = world;
    await nvim.command("edit x | diffsplit y | tabnew | tabfirst");
    await ask(world, patch());
    const layout = () =>
      nvim.get(
        "{ vim.fn.winlayout(), vim.fn.winrestcmd(), vim.fn.win_getid(), vim.wo.diff, vim.fn.tabpagenr('$') }",
      );
    const diffs = () =>
      nvim.get(`vim.iter(vim.api.nvim_tabpage_list_wins(0)):map(function(win)
        local buf = vim.api.nvim_win_get_buf(win)
        return vim.wo[win].diff and vim.bo[buf].filetype .. ":" .. T.text(buf) or nil
      end):totable()`);
    const before = await layout();
    await open(world);
    assert.deepEqual(await diffs(), ["lua:local a = 1\nreturn a", "lua:local a = 2\nreturn a"]);
    await nvim.keys("]f");
    await becomes(diffs, ["python:", "python:b = 1"]);
    await nvim.keys(":tabclose<CR>");
    await nvim.says(/still pending/);
    await becomes(layout, before);
    await open(world);
    await nvim.keys("gs");
    await becomes(() => project.read("b.py"), "b = 1\n");
    await becomes(layout, before);
  });

  it("gives a restarted host the pending patch, which can be rejected", async () => {
    const world = await startWorld({ toml: ASK_FIRST, files });
    const announced = () => world.eventCount("ApprovalRequested");
    await ask(world, patch());
    await becomes(announced, 1);
    await world.killHost();
    await becomes(announced, 2);
    await open(world);
    assert.match(await world.nvim.get("T.text(0)"), /local a = 2/);
    await world.nvim.command("CodexReject");
    await comesToMatch(() => world.model.toolOutputs.join(), /rejected/);
    assert.equal(world.project.has("b.py"), false);
  });

  it("opens by itself when the terminal that shows it is hidden", async () => {
    const world = await startWorld({ toml: ASK_FIRST });
    await world.raiseApproval();
    await pending(world, 1);
    await world.nvim.command("Codex");
    await comesToMatch(() => card(world), /Run this command/);
  });

  it("queues several approvals", async () => {
    const world = await startWorld({ toml: ASK_FIRST });
    world.model.script(atOnce(askToRun("touch one"), askToRun("touch two")));
    await world.submit("go");
    await pending(world, 2);
    await world.nvim.command("CodexAccept");
    await pending(world, 1);
    await world.nvim.command("CodexAccept");
    await becomes(() => ["one", "two"].map(world.project.has), [true, true]);
    await world.nvim.command("CodexAccept");
    await world.nvim.says(/not waiting for an answer/);
  });

  it("grants permissions", async () => {
    const world = await startWorld({ toml: ASK_FIRST, features: ["request_permissions_tool"] });
    const permissions = { network: { enabled: true } };
    await ask(world, callTool("request_permissions", { reason: "To fetch", permissions }));
    await open(world);
    assert.match(await card(world), /network enabled: true[^]*Reason: To fetch/);
    await world.nvim.command("CodexAccept!");
    await comesToMatch(() => world.model.toolOutputs.join(), /"enabled":true.*"session"/);
  });

  it("answers a question, and leaves it pending when the user backs out", async () => {
    const world = await startWorld({ features: ["default_mode_request_user_input"] });
    const options = ["Red", "Blue"].map((label) => ({ label, description: "A colour" }));
    const questions = [{ id: "colour", header: "Colour", question: "Which one?", options }];
    await ask(world, callTool("request_user_input", { questions }));
    await world.nvim.command("CodexAccept");
    await becomes(() => world.nvim.get("T.picker and T.picker.prompt"), "Which one?");
    await world.nvim.lua("T.picker.choose(nil)");
    await world.nvim.says(/still pending/);
    await world.nvim.command("CodexAccept");
    await world.nvim.pick(/Blue/);
    await comesToMatch(() => world.model.toolOutputs.join(), /"colour":{"answers":\["Blue"\]/);
  });

  it("offers a typed answer again after backing out, and keeps it if the question goes", async () => {
    const world = await startWorld({ features: ["default_mode_request_user_input"] });
    const { nvim } = world;
    const options = ["Red", "Blue"].map((label) => ({ label, description: "A colour" }));
    const questions = ["Wall", "Door"].map((id) => ({ id, header: id, question: id, options }));
    await ask(world, callTool("request_user_input", { questions }));
    for (const [offered, typed] of [
      [null, "moss"],
      ["moss", "moss green"],
    ]) {
      await nvim.command("CodexAccept");
      await nvim.pick(/Something else/);
      await becomes(() => nvim.get("T.input and { T.input.default or vim.NIL }"), [offered]);
      await nvim.answer(/Wall/, typed);
      await becomes(() => nvim.get("T.picker and T.picker.prompt"), "Door");
      await nvim.lua("T.picker.choose(nil)");
      await world.settled();
    }
    assert.deepEqual(await world.queue(), []);
    await nvim.command("CodexInterrupt");
    await nvim.says(/What you typed is kept/);
    await becomes(async () => (await world.queue()).map(({ text }) => text), ["moss green"]);
  });

  const refund = () => useTool("mcp__shop__refund", { order: { id: 7 } });

  it("shows an MCP tool's arguments, and accepts the tool for the session", async () => {
    const world = await startWorld({ toml: ASK_FIRST });
    addShop(world);
    await ask(world, refund(), refund());
    await open(world);
    assert.match(await card(world), /gs Accept for the session +g1 Always accept[^]*"id": 7/);
    await world.nvim.keys("gs");
    await becomes(() => world.model.toolOutputs.join().match(/refunded/g)?.length, 2);
    assert.doesNotMatch(readFileSync(world.configFile, "utf8"), /approval_mode/);
  });

  it("always accepts an MCP tool, through Codex's config", async () => {
    const world = await startWorld({ toml: ASK_FIRST, setup: "{ view = 'chat' }" });
    addShop(world);
    await ask(world, refund());
    await open(world);
    await world.nvim.keys("g1");
    await comesToMatch(() => readFileSync(world.configFile, "utf8"), /refund.\napproval_mode/);
  });

  it("tells input to a running command from a new command", async () => {
    const world = await startWorld({ toml: ASK_FIRST, features: ["write_stdin_approval"] });
    await ask(
      world,
      exec(`const { session_id } = await tools.exec_command({ cmd: "cat", tty: true,
        yield_time_ms: 250, sandbox_permissions: "require_escalated", justification: "" });
        await tools.write_stdin({ session_id, chars: "DROP TABLE" })`),
    );
    await world.nvim.command("CodexAccept");
    await becomes(() => world.eventCount("ApprovalRequested"), 2);
    await open(world);
    assert.match(await card(world), /^Send this input to a running command[^]*Input: 'DROP TABLE'/);
  });

  it("fills in an MCP server's form", async () => {
    const world = await startWorld({ toml: ASK_FIRST });
    const { nvim } = world;
    addShop(world);
    await ask(world, useTool("mcp__shop__order", {}));
    await open(world);
    assert.match(await card(world), /shop asks[^]*Your order\?/);
    await nvim.keys("ga");
    await nvim.answer(/^count $/, "9");
    await nvim.answer(/integer from 1 to 5/, "2");
    await nvim.pick(/leave out/);
    await nvim.pick(/Large/);
    await comesToMatch(
      () => world.model.toolOutputs.join().replaceAll("\\", ""),
      /"count":2,"size":"l"/,
    );
  });
});
