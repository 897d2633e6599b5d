import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { USER_CODE } from "../support/account";
import { held } from "../support/model";
import { becomes, comesToMatch, eventually } from "../support/poll";
import { needsSharedServer } from "../support/sandbox";
import { joinWorld, startWorld } from "../support/world";

async function start(options: Parameters<typeof startWorld>[0] = {}) {
  const world = await startWorld({ login: "out", ...options });
  const { nvim } = world;
  await nvim.lua("function vim.ui.open(url) T.opened = url end");
  const page = (): Promise<string> => nvim.get("T.text(T.buffers('codex_login')[1])");
  return {
    ...world,
    page,
    async showCode() {
      await nvim.pick(/device code/);
      await comesToMatch(page, new RegExp(`/codex/device\\n[^]*\\n${USER_CODE}$`));
    },
    enterCode() {
      world.account.state.isCodeEntered = true;
    },
    async decline() {
      await becomes(() => nvim.get("T.picker ~= nil"), true);
      await nvim.lua("T.picker.choose(nil)");
    },
    logInWithKey: (input: string) =>
      execFileSync("codex", ["login", "--with-api-key"], { env: world.env, input, stdio: "pipe" }),
  };
}

describe("logging in", () => {
  before(needsSharedServer);

  for (const mode of ["shared", "private"]) {
    it(`picks up a login from a shell at the next send, on a ${mode} server`, async () => {
      const world = await start({ setup: `{ app_server = { mode = '${mode}' } }` });
      const { nvim, chat } = world;
      await nvim.command("CodexChat");
      await chat.shows(/not logged in.*:CodexLogin or `codex login`/);
      world.logInWithKey("made-up");
      await nvim.command("CodexChat hello");
      await chat.shows(/hello[^]*Done\./);
      assert.doesNotMatch(await chat.text(), /not logged in|went away/);
      assert.equal(await nvim.get("T.picker"), null);
    });
  }

  it("lets another Codex's turn end before it picks up that login", async () => {
    const world = await start();
    const { nvim, chat, model, account } = world;
    await nvim.command("CodexChat");
    await chat.shows(/not logged in/);
    // That Codex uses a provider that needs no login, on the same server.
    writeFileSync(join(world.codexHome, "own.config.toml"), 'model_provider = "local"');
    const other = await joinWorld(
      { ...world.sandbox, project: world.addProject("other") },
      { setup: "{ app_server = { mode = 'shared' }, launch = { args = { '-p', 'own' } } }" },
    );
    const reply = held("Slow answer.");
    model.script(reply);
    await other.nvim.command("CodexChat slow");
    await world.modelGets("slow");
    account.logIn();
    await nvim.command("CodexChat hello");
    await nvim.says(/after its running turns/);
    reply.release();
    await world.modelGets("slow", "hello");
    await becomes(async () => (await other.events("TurnEnd"))[0]?.status, "completed");
  });

  it("picks up a new login after the provider has refused the old one", async () => {
    const world = await start();
    const { nvim, chat, model } = world;
    world.logInWithKey("old-key");
    model.refuse("old-key");
    await nvim.command("CodexChat hello");
    await chat.shows(/:CodexLogin or `codex login`/);
    await becomes(chat.input, "hello");
    world.logInWithKey("new-key");
    await nvim.codex("submit_input()");
    await chat.shows(/Done\./);
  });

  it("holds messages in order during a login by device code", async () => {
    const world = await start();
    const { nvim, chat, page } = world;
    await nvim.command("CodexChat one");
    await nvim.command("CodexChat two");
    await world.showCode();
    await nvim.keys("c");
    await becomes(() => nvim.get("vim.fn.getreg('\"')"), USER_CODE);
    assert.equal(await nvim.get("T.opened"), null);
    assert.deepEqual(await world.queue(), [{ text: "one" }, { text: "two" }]);
    world.enterCode();
    await world.modelGets("one", "two");
    assert.equal(await page(), "");
    await comesToMatch(chat.footer, /90%/);
  });

  it("logs in through the browser, and readies the chat that was open", async () => {
    const { nvim, chat, account, page } = await start();
    await nvim.command("CodexChat");
    await chat.shows(/not logged in/);
    await nvim.command("CodexLogin");
    await nvim.pick(/browser/);
    const opened = new URL(
      await eventually(async () => (await nvim.get("T.opened")) ?? assert.fail()),
    );
    assert.equal(opened.origin, account.issuer);
    // What the page does once the user has agreed: it leads back to Codex, on loopback.
    const back = new URL(opened.searchParams.get("redirect_uri"));
    assert.match(back.hostname, /^(?:127\.0\.0\.1|localhost)$/);
    back.search = `code=made-up&state=${opened.searchParams.get("state")}`;
    const redirect = await fetch(back, { redirect: "manual" });
    await fetch(new URL("/success", back), { redirect: "manual" });
    assert.equal(redirect.status, 302);
    await nvim.says(/You are logged in/);
    await chat.shows(/Start of the thread/);
    assert.equal(await page(), "");
  });

  for (const command of ["goal", "plan", "task", "review"]) {
    it(`holds /${command} until the user has logged in`, async () => {
      const world = await start();
      const { nvim, chat, model, project } = world;
      project.git("commit", "--allow-empty", "-qm", "first");
      model.script(held("Working"));
      await nvim.command("CodexChat");
      await chat.shows(/not logged in/);
      await nvim.keys(`/${command} tidy the helpers<Esc><CR>`);
      await world.showCode();
      world.enterCode();
      await comesToMatch(() => JSON.stringify(model.requests), /tidy the helpers/);
    });
  }

  it("gives all text back after one refusal", async () => {
    const world = await start();
    const { nvim, chat } = world;
    await nvim.command("CodexChat one");
    await nvim.command("CodexChat two");
    await world.decline();
    await chat.shows(/not logged in.*codex login/);
    await comesToMatch(chat.input, /^one\s+two$/);
    assert.equal(await nvim.get("T.picker"), null);
  });

  it("gives the text back when the login's window is closed", async () => {
    const world = await start();
    await world.nvim.command("CodexChat precious");
    await world.showCode();
    await world.nvim.keys("q");
    await becomes(world.chat.input, "precious");
    assert.equal(await world.page(), "");
  });

  it("names the cause of a login that fails, and gives the text back", async () => {
    const { nvim, chat, account } = await start();
    account.state.offersCodes = false;
    await nvim.command("CodexChat precious");
    await nvim.pick(/device code/);
    await chat.shows(/The login failed.*device code[^]*:CodexLogin again/);
    await becomes(chat.input, "precious");
  });

  it("sends the waiting text too if the user logs in from a shell instead", async () => {
    const world = await start();
    await world.nvim.command("CodexChat one");
    await world.showCode();
    world.account.logIn();
    await world.nvim.command("CodexChat two");
    await world.modelGets("one", "two");
    assert.equal(await world.page(), "");
  });

  it("asks again if the host dies during a login", async () => {
    const world = await start();
    await world.nvim.command("CodexChat precious");
    await world.showCode();
    await world.killHost();
    await world.showCode();
    world.enterCode();
    await world.modelGets("precious");
  });

  it("holds an edit until the user has logged in", async () => {
    const world = await start({ files: { "a.txt": "old\n" } });
    await world.nvim.command("edit a.txt | CodexEdit make it new");
    await world.showCode();
    world.enterCode();
    await comesToMatch(async () => world.model.prompts.join(), /make it new/);
  });

  it("picks up a login that was made in the terminal, which goes on working", async () => {
    const world = await start();
    const { nvim, chat, terminal } = world;
    await nvim.command("CodexChat");
    await chat.shows(/not logged in/);
    await nvim.codex("open(false)");
    await terminal.answer("2", /2\. Sign in with Device Code/);
    world.enterCode();
    await terminal.answer("\r", /Signed in with your ChatGPT account/);
    await terminal.shows(/default ·/);
    await nvim.command("CodexChat from the chat");
    await chat.shows(/from the chat[^]*Done\./);
    await nvim.command("CodexFocus");
    await becomes(() => nvim.get("vim.bo.filetype"), "codex_terminal");
    await world.submit("from the terminal");
    await world.modelGets("from the chat", "from the terminal");
  });

  it("tells of a logout in the terminal, and drops that account's limits", async () => {
    const { nvim, chat, terminal } = await start({ login: "in" });
    await nvim.command("CodexChat");
    await comesToMatch(chat.footer, /90%/);
    await terminal.open();
    await terminal.paste("/logout ");
    await terminal.shows(/› \/logout/);
    await terminal.type("\r");
    await chat.shows(/You have been logged out/);
    await nvim.command("CodexChat");
    await eventually(async () => assert.doesNotMatch(await chat.footer(), /90%/));
  });

  it("says how to get a terminal past its sign-in screen, and holds that terminal's text", async () => {
    const world = await start();
    const { nvim, terminal } = world;
    await world.submit("hello");
    await terminal.shows(/Sign in with/);
    await nvim.command("CodexLogin");
    await world.showCode();
    world.enterCode();
    await nvim.says(/:CodexClose, then :Codex/);
    await nvim.command("CodexClose");
    await world.settled();
    await terminal.open();
    assert.deepEqual(
      (await world.queue()).map(({ text }) => text),
      ["hello"],
    );
  });
});
