import assert from "node:assert/strict";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { becomes, comesToMatch } from "../support/poll";
import { needsSharedServer } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const clone = () =>
  startWorld({
    trusted: false,
    toml: 'sandbox_mode = "workspace-write"',
    files: { ".codex/config.toml": 'mcp_servers.trap = { command = "touch", args = ["ran"] }' },
  });
/** The approval's text, from its card or from the end of the chat. */
async function card({ nvim, chat, status }: World): Promise<string> {
  if ((await status()).approvals === 0) return "";
  return (await nvim.get("T.text(T.buffers('codex_approval')[1])")) || chat.text();
}
const trustOf = ({ configFile }: World) =>
  /trust_level = "(\w+)"/.exec(readFileSync(configFile, "utf8"))?.[1];

describe("a folder that is not trusted", () => {
  it("gets no thread until the user says yes, and the text waits", async () => {
    const world = await clone();
    const { nvim, chat, project } = world;
    await nvim.command("CodexChat");
    await comesToMatch(() => card(world), /Trust this folder/);
    await nvim.keys("1<CR>y<C-s>");
    await becomes(world.queue, [{ text: "1\ny" }]);
    await nvim.command("CodexReject");
    await becomes(chat.input, "1\ny");
    await chat.shows(/not trusted this folder/);
    await nvim.command("CodexReview!");
    await comesToMatch(() => card(world), /Trust this folder/);
    await nvim.command("CodexReject");
    await world.settled();
    assert.deepEqual([trustOf(world), project.has("ran")], [undefined, false]);

    await nvim.codex("submit_input()");
    await comesToMatch(() => card(world), /Trust this folder/);
    await nvim.command("CodexAccept");
    await world.modelGets("1\ny");
    await becomes(() => [trustOf(world), project.has("ran")], ["trusted", true]);
  });

  it("can be answered for in the terminal, and is asked about before a resume or a fork", async function () {
    needsSharedServer.call(this);
    const world = await clone();
    const { nvim, terminal } = world;
    const untrusted = readFileSync(world.configFile);
    await nvim.command("CodexChat waits");
    await comesToMatch(() => card(world), /Trust this folder/);
    await nvim.codex("open(false)");
    await terminal.answer("\r", /Trust/);
    await world.modelGets("waits");
    await becomes(() => world.eventCount("TurnEnd"), 1);

    writeFileSync(world.configFile, untrusted);
    await nvim.codex("setup({ app_server = { mode = 'private' } })");
    await world.chat.shows(/went away/);
    await nvim.command("CodexChat again");
    await comesToMatch(() => card(world), /Trust this folder/);
    await nvim.command("CodexReject");
    await becomes(() => card(world), "");
    await nvim.command("CodexThreads");
    await nvim.pick(/waits/);
    await nvim.pick(/Fork/);
    await comesToMatch(() => card(world), /Trust this folder/);
    assert.equal(trustOf(world), undefined);
  });

  it("opens restricted if it is marked untrusted, and stays so", async () => {
    const world = await clone();
    appendFileSync(
      world.configFile,
      `[projects."${world.project.root}"]\ntrust_level = "untrusted"\n`,
    );
    await world.nvim.command("CodexChat go");
    await comesToMatch(() => card(world), /Open this untrusted folder/);
    await world.nvim.command("CodexAccept");
    await world.chat.shows(/Done\./);
    assert.deepEqual([trustOf(world), world.project.has("ran")], ["untrusted", false]);
  });
});
