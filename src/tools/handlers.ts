// :CodexTools
import { join } from "node:path";
import { oneAtATime } from "../base/one-at-a-time";
import { fail, messageOf, OK, succeed, type Result } from "../base/outcome";
import { handle, type Handler } from "../host/request";
import { requests } from "./contract";
import { commandFor, pointLinks } from "./launcher";
import { findRival, isDisabledFor, readOwnEntry, runMcp } from "./registration";
import { createServing, OFF_LINK, type ServingNeeds } from "./serving";

const taken = (where: string) =>
  `Another MCP server is named "neovim" in ${where}, and is left alone. Rename it to use these tools.`;

export function createToolHandlers(needs: ServingNeeds): Handler[] {
  const { link, log, neovim, settings } = needs;
  const serving = createServing(needs);
  const isOffLink = (root: string) =>
    needs.sessions.runningIn(root).some(({ conversation }) => conversation.link === "screen");

  function describe(root: string): Result<string> {
    const { launch } = settings();
    const entry = readOwnEntry(launch);
    if (!entry.ok) return entry;
    const rival = findRival(launch, root);
    if (!entry.value) {
      return succeed(
        `Neovim's tools are off. ${rival ? taken(rival) : ":CodexTools on gives them to Codex."}`,
      );
    }
    if (rival)
      return succeed(
        `Neovim's tools are on, but clash with the "neovim" server in ${rival}. Rename that one.`,
      );
    if (isDisabledFor(launch, root)) {
      return succeed(
        "Neovim's tools are registered, but Codex's config has enabled = false for them. Remove that line.",
      );
    }
    return succeed(`Neovim's tools are on.${isOffLink(root) ? ` ${OFF_LINK}` : ""}`);
  }

  /** Applies a change of Codex's config to this host and to the running threads. */
  async function apply(message: Result<string>): Promise<Result<string>> {
    const served = await serving.restart();
    if (!served.ok) return served;
    const reloaded = link.kind ? await link.request("config/mcpServer/reload", null) : OK;
    return reloaded.ok ? message : fail(`That counts only for new threads. ${reloaded.reason}`);
  }

  async function turnOn(root: string): Promise<Result<string>> {
    const { launch } = settings();
    const entry = readOwnEntry(launch);
    if (!entry.ok) return entry;
    const rival = findRival(launch, root);
    if (rival) return fail(taken(rival));
    const home = join(neovim().state_folder, "codex-tools");
    // If another Neovim config made the entry, its folder is reused, so that the threads which use
    // it are still served.
    const existing = entry.value && prepare(entry.value.home);
    const folder = existing?.ok ? existing : prepare(home);
    if (!folder.ok) return folder;
    if (!entry.value?.isCurrent || !entry.value.isEnabled || entry.value.home !== folder.value) {
      const added = await runMcp(link.plan(), "add", "--", ...commandFor(folder.value));
      if (!added.ok) return added;
    }
    return apply(describe(root));
  }

  async function turnOff(root: string): Promise<Result<string>> {
    const entry = readOwnEntry(settings().launch);
    if (!entry.ok || !entry.value) return describe(root);
    const removed = await runMcp(link.plan(), "remove");
    return removed.ok ? apply(succeed("Neovim's tools are off.")) : removed;
  }

  const actions = new Map<string, (root: string) => Result<string> | Promise<Result<string>>>([
    ["", describe],
    ["on", turnOn],
    ["off", turnOff],
  ]);
  // The commands run in order, since each reads the config that the last one wrote.
  const inOrder = oneAtATime();

  return [
    handle(requests.tools, async ({ setting = "" }, { context: { root } }) => {
      const action = actions.get(setting);
      if (!action) return fail(':CodexTools takes "on", "off" or no argument.');
      const result = await inOrder(() => action(root));
      if (result.ok) log.notify("info", result.value);
      return result.ok ? OK : result;
    }),
  ];
}

function prepare(home: string): Result<string> {
  try {
    pointLinks(home);
    return succeed(home);
  } catch (error) {
    return fail(`Cannot offer Neovim's tools: ${messageOf(error)}.`);
  }
}
