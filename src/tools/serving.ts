// Listens for calls while Codex's config has our entry, whichever Neovim put it there.
import { statSync } from "node:fs";
import { oneAtATime } from "../base/one-at-a-time";
import { fail, messageOf, OK, type Outcome } from "../base/outcome";
import { realPath } from "../base/paths";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import type { Neovim } from "../host/contract";
import type { Settings } from "../host/settings";
import { createAnswers } from "./answers";
import { NO_NEOVIM, refusal, type Question } from "./calls";
import { toolsStatusLua } from "./contract";
import { hasWorkingLinks, pointLinks } from "./launcher";
import { listen } from "./listener";
import { createOwnership, type OwnershipNeeds } from "./ownership";
import { configFile, readOwnEntry } from "./registration";

export interface ServingNeeds extends OwnershipNeeds {
  editor: Editor;
  log: Log;
  neovim: () => Neovim;
  settings: Settings;
  /** Resolves once the language servers have been told of what Codex has written so far. */
  writesAnnounced: () => Promise<unknown>;
}

export const OFF_LINK =
  "Neovim's tools need a connection to the terminal's server. See :checkhealth codex.";

export function createServing(needs: ServingNeeds) {
  const { editor, log, neovim, settings, store, follower, link } = needs;
  const status = editor.module(toolsStatusLua);
  const ownership = createOwnership(needs);
  const answer = createAnswers({ editor, settings, writesAnnounced: needs.writesAnnounced });
  let serving: { home: string; close(): void } | undefined;
  let configStamp: string | undefined;
  const inOrder = oneAtATime();

  async function reply(question: Question) {
    if (question.call) {
      const thread = ownership.ours(question);
      if (!thread) return NO_NEOVIM;
      const scope = { root: thread.root, cwd: realPath(thread.cwd) };
      return answer(scope, question.call.name, question.call.input);
    }
    const claim = await ownership.claim(question);
    const root = claim === "none" ? follower.rootOf(question.cwd) : undefined;
    const terminals = root === undefined ? [] : needs.sessions.runningIn(root);
    if (!terminals.some(({ conversation }) => conversation.link === "screen")) return { claim };
    log.notify("warn", OFF_LINK, { once: "tools off the link" });
    return refusal(`${NO_NEOVIM.text} (The terminal in Neovim is off Codex's shared server.)`);
  }

  async function serve(home: string) {
    const wasBroken = !hasWorkingLinks(home);
    pointLinks(home);
    const { path, close } = await listen(home, neovim().pid, reply);
    serving = { home, close };
    void status.set({ socket: path });
    // The plugin or Node has moved, and the threads that have started since got no tools.
    const reload = () => void link.request("config/mcpServer/reload", null);
    if (wasBroken && link.kind) reload();
    else if (wasBroken) link.once("connected", reload);
  }

  async function applyConfig(): Promise<Outcome> {
    const entry = readOwnEntry(settings().launch);
    if (!entry.ok) return entry;
    const home = entry.value?.home;
    if (home && home === serving?.home) return OK;
    serving?.close();
    serving = undefined;
    try {
      if (home) await serve(home);
      else void status.set({});
      return OK;
    } catch (error) {
      const problem = `Cannot offer Neovim's tools: ${messageOf(error)}.`;
      void status.set({ problem });
      return fail(problem);
    }
  }

  const refresh = () => inOrder(applyConfig);

  /**
   * Rereads Codex's config if it has changed. This runs whenever a thread changes, so that an idle
   * host needs no file watcher.
   */
  function refreshIfChanged() {
    const file = configFile(settings().launch);
    let stamp = file;
    try {
      stamp += statSync(file).mtimeMs;
    } catch {
      // The config file does not exist, so it has no entry of ours.
    }
    if (stamp === configStamp) return;
    configStamp = stamp;
    void refresh().then((outcome) => outcome.ok || log.write("warn", outcome.reason));
  }

  store.on("change", refreshIfChanged);
  refreshIfChanged();

  return {
    /** Serves anew, which also replaces a socket or symbolic link that was deleted. */
    restart() {
      serving?.close();
      serving = undefined;
      return refresh();
    },
  };
}
