import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { itemSchema } from "../../src/appserver/items";
import { promptOf } from "../../src/approvals/wording";
import { asTyped } from "../../src/base/shell-command";
import { explainError, REMEDIES } from "../../src/chat/remedies";
import { renderItem } from "../../src/chat/render";
import { WORDING } from "../../src/chat/warnings";
import { commands } from "../../src/commands/table";
import { applyPatch, askToRun, held, run, say, spawnAgent, waitForAgent } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { ASK_FIRST, NEVER_ASK } from "../support/sandbox";
import { alternatives, generateSchemas } from "../support/schema";
import { joinWorld, startWorld } from "../support/world";

/** A value with every required field. */
function sampleOf(node, root) {
  const [first] = alternatives(node, root);
  if (first.enum) return first.enum[0];
  if (first.type === "array") return [sampleOf(first.items, root)];
  if (first.type !== "object") return { integer: 1, number: 1, boolean: true }[first.type] ?? "x";
  const names = [
    ...(first.required ?? []),
    ...["summary"].filter((name) => first.properties?.[name]),
  ];
  return Object.fromEntries(names.map((name) => [name, sampleOf(first.properties[name], root)]));
}

describe("the chat's items", () => {
  it("has words for every item, error and warning in Codex's schema", async () => {
    const root = (await generateSchemas())("ServerNotification");
    const variantsOf = (name: string) => alternatives(root.definitions[name], root);
    assert.ok(variantsOf("ThreadItem").length > 10);
    for (const variant of variantsOf("ThreadItem")) {
      const sample = sampleOf(variant, root);
      const item = itemSchema.parse(sample);
      assert.equal(item.type, sample.type);
      const text = renderItem("/", item)
        .map((row) => row.text)
        .join("\n");
      assert.ok(text !== "" && !text.includes(`[${item.type}]`), `${item.type}: ${text}`);
    }

    const kinds = variantsOf("CodexErrorInfo").flatMap((each) => each.enum ?? each.required ?? []);
    assert.ok(kinds.includes("usageLimitExceeded") && kinds.includes("httpConnectionFailed"));
    assert.deepEqual(
      kinds.filter((kind) => !REMEDIES[kind]),
      [],
    );
    if (!process.env.CODEX_VERSION) assert.deepEqual(Object.keys(REMEDIES).sort(), kinds.sort());
    for (const [command] of Object.values(REMEDIES)
      .join()
      .matchAll(/(?<=:)Codex\w*/g)) {
      assert.match(JSON.stringify(commands), new RegExp(`"${command}"`));
    }

    const methods = root.oneOf.map((each) => each.properties.method.enum[0]);
    const warnings = methods.filter((name) =>
      /^(?!windows).*(warning|notice|rerouted)/i.test(name),
    );
    assert.deepEqual(
      warnings.filter((name) => !WORDING[name]),
      [],
    );
  });

  it("picks a remedy by the HTTP status too, and says when a limit resets", () => {
    const explain = (codexErrorInfo: unknown) =>
      explainError({ message: "No.", codexErrorInfo }, "at 14:00");
    assert.match(explain({ httpConnectionFailed: { httpStatusCode: 401 } }), /codex login/);
    assert.match(explain("usageLimitExceeded"), /^No\.\nThe limit resets at 14:00\.\nWait/);
    assert.match(explain("projectSpendLimitExceeded"), /^No\.\nRaise the project's/);
  });

  it("words a denied action and a rerouted model", () => {
    const review = (status: string) =>
      WORDING["item/autoApprovalReview/completed"]({
        threadId: "t",
        reviewId: "r",
        review: { status, rationale: "Risky." },
        action: { type: "command", command: "/bin/sh -c 'rm x'" },
      });
    assert.deepEqual(review("denied"), ["Automatic review denied this: rm x", "Risky."]);
    assert.equal(review("approved"), false);
    const event = { threadId: "t", turnId: "u", fromModel: "a", toModel: "b", reason: "highRisk" };
    assert.deepEqual(WORDING["model/rerouted"](event), [
      "This turn went to b instead of a: high risk.",
    ]);
  });

  it("unquotes a shell's script, and hides nothing else that would run", () => {
    const joined = `/bin/bash -lc "sed 's/"'^a$/b/'"' x"`;
    assert.equal(asTyped(joined).script, "sed 's/^a$/b/' x");
    const { lines } = promptOf(
      "item/commandExecution/requestApproval",
      { command: joined },
      () => [],
    );
    assert.deepEqual(lines, ["$ sed 's/^a$/b/' x", "", "Shell: /bin/bash -lc"]);
    for (const command of [
      "./bash -lc ls",
      "/tmp/bin/sh -c ls",
      "/bin/sh -c ls extra",
      "/bin/sh -c ls ''",
      "/bin/sh -c ls;id",
      "/bin/sh -c ls\nid",
      '/bin/sh -c "$(id)"',
      "/bin/sh -c 'open",
    ]) {
      assert.deepEqual(asTyped(command), { script: command });
    }
  });

  it("shows commands, reads, sub-agents and changed files, live and reopened", async () => {
    const world = await startWorld({
      toml: NEVER_ASK,
      files: { "a.txt": "a\nz\n", "b.txt": "b\n" },
    });
    const typed = `printf '%s\\n' "it's $((1 + 1))!" 'b\\c' > "c d.txt"; sed 's/^a$/b/' a.txt`;
    const replies = [
      run("cat a.txt"),
      run("grep -n b b.txt"),
      run("cat missing.txt"),
      run(typed),
      run("seq 30; exit 3"),
      spawnAgent("fixer", applyPatch("*** Update File: a.txt", "@@", "-a", "+one", "+two")),
      waitForAgent(),
      { ...say("All done."), phase: "final_answer" as const },
    ];
    async function check({ chat, nvim }: typeof world) {
      await chat.shows(/Changed 2 files \(\+4 -1\).*\n {2}a.txt +\+2 -1\n {2}c d.txt +\+2 \(new\)/);
      await chat.shows(/Agent fixer · done\n {2}a.txt +\+2 -1\n[^]*Codex · answer\nAll done/);
      assert.ok((await chat.text()).includes(`$ ${typed}\n`));
      const isFolded = (line: string) =>
        nvim.get(
          `vim.api.nvim_buf_call(T.buffers("codex_chat")[1], function()
            return vim.fn.foldclosed(vim.fn.search(${JSON.stringify(line)}, "nw")) > 0 end)`,
        );
      await chat.shows(/Read a.txt · searched for "b"\n\$ cat a.txt/);
      const lines = ["grep -n", "^  20$", "cat missing", "^  30$"];
      assert.deepEqual(await Promise.all(lines.map(isFolded)), [true, true, false, false]);
    }
    await world.playTurn(() => world.nvim.command("CodexChat go"), ...replies);
    await check(world);
    await world.turn();
    await world.quit();

    const next = await joinWorld(world.sandbox);
    await next.nvim.command("CodexChat");
    await check(next);
    await next.nvim.keys("<Esc><C-w>k?^Changed 2<CR><CR>");
    await comesToMatch(async () => (await next.quickfix()).join(), /a.txt:1.*c d.txt:1 added/);
  });

  it("lists a turn with no record by its patches, and reviews it", async () => {
    const world = await startWorld({ toml: NEVER_ASK, files: { "a.txt": "a\n" } });
    const edit = (old: string, fresh: string) =>
      world.playTurn(
        () => world.nvim.command("CodexChat go"),
        applyPatch("*** Update File: a.txt", "@@", `-${old}`, `+${fresh}`, "+more"),
      );
    await edit("a", "b");
    await edit("b", "c");
    await world.quit();
    rmSync(join(world.home, ".local/state/nvim/codex-checkpoints"), { recursive: true });

    const { nvim, chat, quickfix } = await joinWorld(world.sandbox);
    await nvim.command("CodexChat");
    await chat.shows(/(Changed 1 file \(\+2 -1\)[^]*){2}/);
    await nvim.keys("<Esc><C-w>kgg/^Changed<CR><CR>");
    await comesToMatch(async () => (await quickfix()).join(), /a.txt:1 \+2 -1 b/);
  });

  it("shows a nested sub-agent's files, a deprecated setting and a rerouted model", async () => {
    const files = { ".codex/config.toml": "features.web_search_request = true" };
    const { nvim, chat, model } = await startWorld({ toml: NEVER_ASK, files });
    const inner = spawnAgent("inner", applyPatch("*** Add File: deep.txt", "+d"));
    model.script(spawnAgent("outer", inner, waitForAgent()), waitForAgent(), {
      ...say("Finished."),
      headers: { "openai-model": "gpt-5.2" },
    });
    await nvim.command("CodexChat go");
    await chat.shows(/Agent outer · done\n {2}Agent outer\/inner · done\n {4}deep.txt {2}\+1/);
    await chat.shows(/Warning: .*is deprecated[^]*This turn went to gpt-5\.2/);
    await chat.shows(/Changed 1 file.*\n {2}deep.txt/);
  });

  it("says why automatic review denied a command", async () => {
    const toml = `${ASK_FIRST}\napprovals_reviewer = "auto_review"`;
    const { nvim, chat, model } = await startWorld({ toml });
    const verdict = { outcome: "deny", risk_level: "high", user_authorization: "low" };
    model.script(askToRun("touch x"), say(JSON.stringify({ ...verdict, rationale: "Risky" })));
    await nvim.command("CodexChat go");
    await chat.shows(/touch x \(declined\)[^]*review denied this: touch x\n {2}Risky/);
  });

  it("warns once each, counts the seconds, and says when a usage limit resets", async () => {
    const toml = `${NEVER_ASK}\nmcp_servers.broken.command = "false"`;
    const { nvim, chat, model, eventCount } = await startWorld({ toml });
    const headers = (used: string) => ({
      "x-codex-primary-used-percent": used,
      "x-codex-primary-window-minutes": "300",
      "x-codex-primary-reset-at": `${Math.round(Date.now() / 1000) + 3600}`,
    });
    const reply = held("Hm");
    model.script({ ...applyPatch("*** Add File: n", "+x"), headers: headers("85") }, reply);
    await nvim.command("CodexChat go");
    await comesToMatch(chat.footer, /^working [1-9]s \(<M-x> stops\)/);
    reply.release();
    await comesToMatch(chat.footer, /^(?!working).*5h 15%/);
    await becomes(() => eventCount("TurnEnd"), 1);
    await nvim.command("CodexUndo");
    await chat.shows(/Changed 1 file \(\+1\) · taken back/);
    const body = { error: { type: "usage_limit_reached" } };
    model.script({ failure: { status: 429, body }, headers: headers("100") });
    await nvim.command("CodexChat more");
    await chat.shows(/usage limit[^]*The limit resets .*at \d\d:\d\d/);
    assert.equal((await chat.text()).match(/MCP server broken did not start/g)?.length, 1);
    assert.equal(await nvim.get(`vim.fn.bufname(T.buffers("codex_chat")[1])`), "[Codex chat]");
  });
});
