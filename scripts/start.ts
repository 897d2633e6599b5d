// `npm start`: Neovim with this checkout of the plugin, apart from the user's own config.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join, relative } from "node:path";
import { cleanUp } from "../test/support/cleanup";
import { applyPatch, run, say, together } from "../test/support/model";
import { eventually } from "../test/support/poll";
import { checkout, codex, createSandbox, nvimProgram } from "../test/support/sandbox";
import { startWorld } from "../test/support/world";

const files = {
  "greet.lua": `local function greet(name)
  return "Hello, " .. name
end

local function shout(name)
  print("debug: shout")
  return greet(name):upper()
end

print(shout(nil))
`,
};

const PROMPT = "Make greet.lua cope with a missing name, tidy it, and add a changelog.";

/** Works in code mode, as Codex's default models do. A request with no prompt has a tool's output. */
const fallback = (prompt: string) =>
  prompt === ""
    ? say("`greet` now copes with a missing name.")
    : together(
        applyPatch(
          "*** Update File: greet.lua",
          "@@",
          '-  return "Hello, " .. name',
          '+  return "Hello, " .. (name or "stranger")',
          "@@",
          '-  print("debug: shout")',
          "@@",
          " print(shout(nil))",
          '+print(shout("Ada"))',
        ),
        run("echo '- Greet strangers too.' > CHANGELOG.md"),
      );

async function demonstrate() {
  console.log("No terminal: reviewing a turn of real Codex, with a scripted local model.");
  const { nvim, model, project, submit, settled } = await startWorld({ files, fallback });
  const hunks = (): Promise<{ path: string; first: number; kind: string }[]> =>
    nvim.get('require("codex").hunks()');
  await nvim.command("edit greet.lua | 1,3CodexSend");
  await submit(PROMPT);
  await eventually(async () => assert.ok((await hunks()).some(({ kind }) => kind === "delete")));
  console.log(`The model received:\n\n${model.prompts[0]}\n\nIts turn left these hunks:\n`);
  for (const { path, first, kind } of await hunks())
    console.log(`${relative(project.root, path)}:${first} ${kind}`);
  await nvim.command("drop greet.lua | $CodexRevert | CodexKeep!");
  await settled();
  console.log(`\nAfter reverting the last and keeping the rest:\n\n${project.read("greet.lua")}`);
}

async function openEditor() {
  const isLoggedIn = spawnSync(codex, ["login", "status"]).status === 0;
  const { project, env } = await createSandbox({ files, fallback });
  const greeting = isLoggedIn
    ? "Using your Codex login. Try :CodexAsk Fix the crash in greet.lua"
    : "No Codex login: a scripted model is about to edit this file.";
  const args = ["--clean", "-u", join(checkout, "scripts", "start.lua"), "greet.lua"];
  const editor = spawn(nvimProgram, args, {
    cwd: project.root,
    env: {
      ...process.env,
      ...(isLoggedIn ? { PATH: env.PATH } : env),
      CODEX_NVIM_CHECKOUT: checkout,
      CODEX_NVIM_GREETING: greeting,
      CODEX_NVIM_PROMPT: isLoggedIn ? undefined : PROMPT,
    },
    stdio: "inherit",
  });
  await once(editor, "exit");
}

void (process.stdin.isTTY && process.stdout.isTTY ? openEditor() : demonstrate()).finally(cleanUp);
