import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { exchange } from "../support/conversation";
import { askToRun, held, spawnAgent, waitForAgent, type Reply } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { kill } from "../support/processes";
import { ASK_FIRST, needsSharedServer } from "../support/sandbox";
import { joinWorld, startWorld, type World } from "../support/world";
import { startProject } from "../tasks/support";

const IN_CHAT = { toml: ASK_FIRST, setup: "{ view = 'chat' }" };
const ask = () => askToRun("touch approved");

const pending = ({ status }: World, count: number) =>
  becomes(async () => (await status()).approvals, count);

/** The text of the card, if the current tab has one. */
const card = async ({ nvim }: World): Promise<string> =>
  (await nvim.windows()).includes("codex_approval")
    ? nvim.get("T.text(T.buffers('codex_approval')[1])")
    : "";
const cardShows = (world: World, pattern: RegExp) => comesToMatch(() => card(world), pattern);
const hasNoCard = (world: World) => becomes(() => card(world), "");

async function askInChat(world: World, ...replies: Reply[]) {
  world.model.script(...replies);
  await world.nvim.command("CodexChat first job");
  await world.chat.shows(/ga {2}Accept/);
}

async function typeInChat({ nvim }: World, text: string) {
  await nvim.lua("vim.fn.win_gotoid(vim.fn.bufwinid(T.buffers('codex_input')[1]))");
  await nvim.keys(`<C-\\><C-n>i${text}<C-s>`);
}

async function accept(world: World) {
  await world.nvim.command("CodexAccept");
  await becomes(() => world.project.has("approved"), true);
}

describe("a request that leaves the view", () => {
  before(needsSharedServer);

  it("gets a card that names its thread after /new", async () => {
    const world = await startWorld(IN_CHAT);
    await askInChat(world, ask());
    await typeInChat(world, "/new");
    await cardShows(world, /Thread: first job[^]*touch approved/);
    await accept(world);
  });

  it("gets a card while another thread is resumed, and loses it on the way back", async () => {
    const world = await startWorld(IN_CHAT);
    await exchange(world, "older");
    await world.nvim.command("CodexNew");
    await world.settled();
    await askInChat(world, ask());
    await typeInChat(world, "/resume");
    await world.nvim.pick(/older/);
    await cardShows(world, /touch approved/);
    await typeInChat(world, "/resume");
    await world.nvim.pick(/first job/);
    await world.chat.shows(/ga {2}Accept/);
    await hasNoCard(world);
  });

  it("gets a card after /new if it is a sub-agent's", async () => {
    const world = await startWorld(IN_CHAT);
    await askInChat(world, spawnAgent("scout", ask()), waitForAgent());
    await world.nvim.command("CodexNew");
    await cardShows(world, /Agent: \/root\/scout/);
    await accept(world);
  });

  it("gets a card when the chat's buffer is wiped", async () => {
    const world = await startWorld(IN_CHAT);
    await askInChat(world, ask());
    await world.nvim.lua("vim.cmd.bwipeout({ T.buffers('codex_chat')[1], bang = true })");
    await cardShows(world, /touch approved/);
    await accept(world);
  });

  it("gets a card in every tab but the terminal's", async () => {
    const world = await startWorld({ toml: ASK_FIRST });
    await world.raiseApproval();
    await pending(world, 1);
    for (const command of ["tabnew", "tabnew"]) {
      await world.nvim.command(command);
      await cardShows(world, /touch approved/);
    }
    await world.nvim.command("tabfirst");
    await becomes(() => world.nvim.get("#T.buffers('codex_approval')"), 0);
  });

  it("gets a card when its terminal dies", async () => {
    const world = await startWorld({ toml: ASK_FIRST });
    await world.raiseApproval();
    await pending(world, 1);
    kill(await world.terminal.pid());
    await cardShows(world, /touch approved/);
    await accept(world);
  });

  it("gets a card once the command-line window has closed", async () => {
    const world = await startWorld(IN_CHAT);
    const { hold, release } = held();
    world.model.script({ ...ask(), after: hold });
    await world.nvim.command("CodexChat go");
    await world.modelGets("go");
    await world.nvim.command("CodexChat");
    await world.nvim.keys("<C-\\><C-n>q:");
    await becomes(() => world.nvim.get("vim.fn.getcmdwintype()"), ":");
    release();
    await pending(world, 1);
    await world.nvim.keys(":q<CR>");
    await cardShows(world, /touch approved/);
  });

  it("gets the card after another task's, and when the board closes", async () => {
    const world = await startProject({ toml: ASK_FIRST });
    const { nvim } = world;
    for (const [index, name] of ["one", "two"].entries()) {
      world.model.script(ask());
      await nvim.command(`CodexTask ${name}`);
      await becomes(() => world.eventCount("ApprovalRequested"), index + 1);
    }
    await cardShows(world, /Task: one/);
    await nvim.command("CodexApprovals");
    await becomes(() => nvim.get("vim.b.codex_approval ~= nil"), true);
    await nvim.keys("ga");
    await cardShows(world, /Task: two/);
    await nvim.command("CodexTasks");
    await hasNoCard(world);
    await nvim.command("close");
    await cardShows(world, /Task: two/);
  });
});

describe("a request that an earlier Neovim left", () => {
  before(needsSharedServer);

  const notes = ({ home }: World) => readdirSync(join(home, ".local/state/nvim/codex-running"));

  async function comesBack(first: World) {
    const next = await joinWorld(first.sandbox);
    await cardShows(next, /touch approved/);
    assert.match((await next.nvim.codex("statusline()"))[0], /waiting · 1 to answer/);
    await accept(next);
    return next;
  }

  it("is counted and shown with no command", async () => {
    const first = await startWorld({ toml: ASK_FIRST });
    await first.raiseApproval();
    await pending(first, 1);
    await first.quit();
    const next = await comesBack(first);
    await becomes(() => notes(next), []);
  });

  it("is shown if it came only after Neovim was killed", async () => {
    const first = await startWorld(IN_CHAT);
    const { hold, release } = held();
    first.model.script({ ...ask(), after: hold });
    await first.nvim.command("CodexChat go");
    await becomes(() => first.eventCount("TurnStart"), 1);
    first.nvim.child.kill("SIGKILL");
    await becomes(() => first.nvim.child.signalCode, "SIGKILL");
    release();
    await comesBack(first);
  });

  it("is shown if it is a sub-agent's, on a thread that was not the last, also to a new host", async () => {
    const first = await startWorld(IN_CHAT);
    await askInChat(first, spawnAgent("scout", ask()), waitForAgent());
    await first.nvim.command("CodexNew");
    await first.settled();
    await exchange(first, "later");
    await first.killHost();
    await becomes(() => first.eventCount("ApprovalRequested"), 2);
    await first.quit();
    await comesBack(first);
  });

  /** Runs the look that the plugin takes at its start, and waits for it. */
  async function startsHost({ nvim, hostPid }: World) {
    await nvim.command("doautocmd FocusGained");
    await nvim.lua("vim.schedule(function() T.has_looked = true end)");
    await becomes(() => nvim.get("T.has_looked"), true);
    return (await hostPid()) !== null;
  }

  it("starts no process while its Neovim runs, or once its turn has ended", async () => {
    const first = await startWorld(IN_CHAT);
    await askInChat(first, ask());
    assert.equal(await startsHost(await joinWorld(first.sandbox)), false);
    await accept(first);
    await becomes(() => first.eventCount("TurnEnd"), 1);
    await first.quit();
    assert.equal(await startsHost(await joinWorld(first.sandbox)), false);
  });

  it("is forgotten, with no new server, if the server has gone", async () => {
    const first = await startWorld(IN_CHAT);
    await askInChat(first, ask());
    await first.quit();
    for (const { pid } of first.processes(/app-server/)) kill(pid);
    await becomes(() => first.processes(/app-server/), []);
    const next = await joinWorld(first.sandbox);
    await becomes(() => notes(next), []);
    await next.settled();
    assert.deepEqual(first.processes(/app-server/), []);
    assert.deepEqual(await next.nvim.messages(), []);
  });
});
