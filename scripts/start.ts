// `npm start`: Neovim with this checkout of the plugin, apart from the user's own config.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { cleanUp } from "../test/support/cleanup";
import { applyPatch, run, say, together } from "../test/support/model";
import { eventually } from "../test/support/poll";
import { checkout, codex, createSandbox, nvimProgram } from "../test/support/sandbox";
import { startWorld } from "../test/support/world";

const files = {
  "greet.lua": 'local function greet(name)\n  return "Hello, " .. name\nend\n\nprint(greet(nil))\n',
};

/** Works in code mode, as Codex's default models do. A request with no prompt has a tool's output. */
const fallback = (prompt: string) =>
  prompt === ""
    ? say("`greet` now copes with a missing name.")
    : together(
        run("cat greet.lua"),
        applyPatch(
          "*** Update File: greet.lua",
          "@@",
          '-  return "Hello, " .. name',
          '+  return "Hello, " .. (name or "stranger")',
        ),
      );

async function demonstrate() {
  console.log("No terminal: sending a selection through real Codex to a scripted local model.");
  const { nvim, model } = await startWorld({ files, fallback });
  await nvim.command("edit greet.lua | 1,3CodexSend");
  await nvim.codex("send('What does this do?', { submit = true })");
  const prompt = await eventually(() => model.prompts[0] ?? Promise.reject(new Error("No prompt")));
  console.log(`The model received:\n\n${prompt}`);
}

async function openEditor() {
  const isLoggedIn = spawnSync(codex, ["login", "status"]).status === 0;
  const { project, env } = await createSandbox({ files, fallback });
  const model = isLoggedIn ? "Using your Codex login." : "No Codex login: the model is scripted.";
  const args = ["--clean", "-u", join(checkout, "scripts", "start.lua"), "greet.lua"];
  const editor = spawn(nvimProgram, args, {
    cwd: project.root,
    env: {
      ...process.env,
      ...(isLoggedIn ? { PATH: env.PATH } : env),
      CODEX_NVIM_CHECKOUT: checkout,
      CODEX_NVIM_GREETING: `${model} Try :1,3CodexSend`,
    },
    stdio: "inherit",
  });
  await once(editor, "exit");
}

void (process.stdin.isTTY && process.stdout.isTTY ? openEditor() : demonstrate()).finally(cleanUp);
