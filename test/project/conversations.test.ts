import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { command } from "../changes/support";
import { askToRun, held, run, useTool } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { ASK_FIRST, codex, NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const CONVERSATIONS = 'require("codex.project.conversations")';

/** One conversation's chat, in a tab of its own. Each action first goes there, as a user would. */
async function openChat(world: World, folder: string) {
  const { nvim } = world;
  await nvim.command(`tabedit ${folder}/a | CodexChat`);
  const input: number = await nvim.get("vim.api.nvim_get_current_buf()");
  const id: string = await nvim.get("vim.b.codex_conversation");
  const enter = () => nvim.lua("vim.fn.win_gotoid(vim.fn.win_findbuf(...)[1])", input);
  const type = (text: string) => nvim.lua("vim.fn.setbufline(...)", input, 1, text);
  return {
    id,
    enter,
    type,
    has: (name: string) => existsSync(join(folder, name)),
    draft: () => nvim.get("T.text(...)", input),
    status: () => enter().then(world.status),
    run: (name: string) => enter().then(() => command(world, name)),
    async send(text: string, how = {}) {
      await enter();
      await type(text);
      await nvim.lua('require("codex.chat").submit(select(1, ...), nil, select(2, ...))', id, how);
    },
  };
}

async function twoChats(toml = NEVER_ASK) {
  const world = await startWorld({ toml, files: { a: "1\n" } });
  const { git, root } = world.project;
  const worktree = join(world.home, "worktree");
  git("add", ".");
  git("commit", "-qm", "first");
  git("worktree", "add", "-q", "--detach", worktree);
  return { world, one: await openChat(world, root), two: await openChat(world, worktree) };
}

describe("two conversations in one repository", () => {
  before(needsSharedServer);

  it("are one project with two workspaces", async () => {
    const { world } = await twoChats();
    const all = await world.nvim.get(`${CONVERSATIONS}.list()`);
    assert.equal(new Set(all.map(({ root }) => root)).size, 2);
    assert.deepEqual([...new Set(all.map(({ project }) => project))], [world.project.root]);
  });

  it("each have their own draft", async () => {
    const { world, one, two } = await twoChats();
    await two.type("mine");
    await one.enter();
    await world.nvim.codex("send('for one')");
    await becomes(one.draft, "for one");
    assert.equal(await two.draft(), "mine");
  });

  it("each have their own status and queue", async () => {
    const { world, one, two } = await twoChats();
    const reply = held("Thinking");
    await world.startTurn(() => one.send("slow"), reply);
    await one.send("later", { after_turn: true });
    await world.playTurn(() => two.send("quick"));
    const stateOf = async ({ status }) => status().then(({ state, queued }) => [state, queued]);
    await becomes(() => stateOf(one), ["working", 1]);
    await becomes(() => stateOf(two), ["idle", 0]);
    reply.release();
    await world.modelGets("slow", "quick", "later");
  });

  it("each answer only their own approval", async () => {
    const { world, one, two } = await twoChats(ASK_FIRST);
    await world.startTurn(() => one.send("go"), askToRun("touch approved"));
    await becomes(async () => (await one.status()).approvals, 1);
    assert.match(await two.run("CodexAccept"), /not waiting for an answer/);
    await one.run("CodexAccept");
    await becomes(() => one.has("approved"), true);
  });

  it("each undo their own turn", async () => {
    const { world, one, two } = await twoChats();
    await world.playTurn(() => one.send("first"), run("echo 1 >made"));
    await world.playTurn(() => two.send("second"), run("echo 2 >made"));
    assert.match(await one.run("CodexUndo"), /^Took back the turn "first"/);
    assert.deepEqual([one.has("made"), two.has("made")], [false, true]);
  });
});

describe("a conversation that is closed", () => {
  before(needsSharedServer);

  const close = ({ nvim }: World, id: string) => nvim.lua(`${CONVERSATIONS}.close(...)`, id);

  it("keeps its draft and its queued message in :CodexQueue", async () => {
    const { world, one } = await twoChats();
    await world.startTurn(() => one.send("slow"), held("Thinking"));
    await one.send("later", { after_turn: true });
    await one.type("half written");
    await close(world, one.id);
    const kept = async () => (await world.queue()).flatMap((each) => (each.kept ? each.text : []));
    await comesToMatch(async () => (await kept()).sort().join("|"), /later/);
    await comesToMatch(async () => (await kept()).sort().join("|"), /half written/);
  });

  it("refuses a request that still names it, which goes to no other", async () => {
    const { world, one } = await twoChats();
    await close(world, one.id);
    const post = 'require("codex.host.request").post';
    await world.nvim.lua(
      `${post}("send", { text = "x" }, { conversation = ..., text = "x" })`,
      one.id,
    );
    await becomes(world.queue, [{ text: "x", kept: "That conversation has been closed." }]);
  });

  it("leaves no terminal, buffer, autocommand or timer behind", async () => {
    const { world, two } = await twoChats();
    const leftovers = () =>
      world.nvim.lua(`local timers = 0
        vim.uv.walk(function(handle)
          timers = timers + (handle:get_type() == "timer" and handle:is_active() and 1 or 0)
        end)
        local events = vim.tbl_map(function(each) return each.event end, vim.api.nvim_get_autocmds({}))
        return { #vim.api.nvim_list_bufs(), events, timers }`);
    async function useAndClose() {
      const chat = await openChat(world, world.project.root);
      await world.playTurn(() => chat.send("go"));
      await world.terminal.open();
      await close(world, chat.id);
      await world.nvim.command("stopinsert | tabclose");
      await becomes(async () => (await world.nvim.get("T.terminal()")) ?? null, null);
    }
    await close(world, two.id);
    await useAndClose();
    await becomes(async () => (await leftovers())[2], 0);
    const before = await leftovers();
    await useAndClose();
    await becomes(leftovers, before);
  });
});

describe("the thread that a command acts on", () => {
  before(needsSharedServer);

  async function chatThenTerminal() {
    const world = await startWorld({ toml: NEVER_ASK, files: { a: "1\n" } });
    await world.nvim.command("set columns=240");
    const chat = await openChat(world, world.project.root);
    await world.playTurn(() => chat.send("in the chat"), run("echo 1 >of-chat"));
    await world.nvim.command("stopinsert | tabedit a");
    await world.terminal.open();
    return { world, chat };
  }

  it("is the chat's for /undo in the chat, after a later turn in the terminal", async () => {
    const { world, chat } = await chatThenTerminal();
    await world.turn(run("echo 2 >of-terminal"));
    await chat.enter();
    await world.nvim.keys("<Esc>i/undo<C-s>");
    await becomes(() => chat.has("of-chat"), false);
    assert.ok(chat.has("of-terminal"));
  });

  it("is never another Codex's, with a private server", async () => {
    const setup = "{ app_server = { mode = 'private' } }";
    const world = await startWorld({ toml: NEVER_ASK, setup });
    const { project, env } = world;
    const patch = "*** Begin Patch\n*** Add File: theirs\n+1\n*** End Patch";
    world.model.script(useTool("apply_patch", patch));
    const other = promisify(execFile)(codex, ["exec", "go"], { cwd: project.root, env });
    other.child.stdin.end();
    await other;
    assert.match(await command(world, "CodexUndo"), /no turn here/);
    assert.ok(project.has("theirs"));
  });
});
