// `npm start`: Neovim with this checkout of the plugin, apart from the user's own config.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join, relative } from "node:path";
import { cleanUp } from "../test/support/cleanup";
import { becomes, comesToMatch, eventually } from "../test/support/poll";
import { checkout, codex, createSandbox, nvimProgram } from "../test/support/sandbox";
import { startWorld, type World } from "../test/support/world";
import { commitFiles, fallback, files, PROMPT, TASKS } from "./start-demo";

async function showReview({ nvim, model, project, submit, settled }: World) {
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

async function showTasks({ nvim, project, status }: World) {
  const board = (): Promise<string> => nvim.get("T.text(T.buffers('codex_tasks')[1])");
  for (const prompt of TASKS) await nvim.command(`CodexTask ${prompt}`);
  await becomes(async () => (await status()).tasks_done, TASKS.length);
  await nvim.command("CodexLand add-tests");
  await nvim.command("CodexTasks");
  await comesToMatch(board, /^Landed/m);
  console.log(`The board, after two tasks and :CodexLand add-tests:\n\n${await board()}`);
  console.log(`\nThe landed greet_test.lua:\n\n${project.read("greet_test.lua")}`);
}

async function demonstrate() {
  console.log("No terminal: a turn and two tasks of real Codex, with a scripted local model.");
  const world = await startWorld({ files, fallback });
  commitFiles(world.project);
  await showReview(world);
  await showTasks(world);
}

async function openEditor() {
  const isLoggedIn = spawnSync(codex, ["login", "status"]).status === 0;
  const { project, env } = await createSandbox({ files, fallback });
  commitFiles(project);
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
      CODEX_NVIM_TASKS: TASKS.join("\n"),
      CODEX_NVIM_PROMPT: isLoggedIn ? undefined : PROMPT,
    },
    stdio: "inherit",
  });
  await once(editor, "exit");
}

void (process.stdin.isTTY && process.stdout.isTTY ? openEditor() : demonstrate()).finally(cleanUp);
