import { recallLua, requests as chat } from "../chat/contract";
import type { Neovim } from "../host/contract";
import { readChatPrompts } from "../prompt/chat-history";
import { codexHome } from "../config/program";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import type { Settings } from "../host/settings";
import { composeLua } from "../prompt/contract";
import type { Sessions } from "../terminal/sessions";
import { interrupt } from "../threads/interrupt";
import { requests } from "./contract";
import { planOf, usesSharedServer } from "../appserver/plan";
import { visible } from "../base/visible";
import type { LinkLoader } from "../threads/link-loader";
import { fail, OK } from "../base/outcome";
import { readHistory } from "../prompt/history";
import { interruptByKey, NO_TURN } from "../terminal/interrupt";
import { handle, type Handler } from "../host/request";

const LABEL_CHARS = 200;

/**
 * Requests that must not wait behind the terminal's, and that can run before the link is loaded.
 */
export function createSideHandlers(needs: {
  editor: Editor;
  settings: Settings;
  neovim: () => Neovim;
  dialogs: Dialogs;
  sessions: Sessions;
  loader: LinkLoader;
}): Handler[] {
  const { editor, settings, dialogs, sessions, loader } = needs;
  function history() {
    const { launch } = settings();
    return readHistory(
      codexHome(launch),
      launch.args,
      readChatPrompts(needs.neovim().state_folder),
    );
  }

  return [
    handle(requests.follow, async (_, { conversation }) => {
      const plan = planOf(settings());
      if (!usesSharedServer(plan)) return fail(`Cannot follow Codex: ${plan.whyUnlinked}.`);
      (await loader.load(conversation.root)).follower.followAll(conversation);
      return OK;
    }),

    handle(requests.history, async (_, { conversation }) => {
      const prompts = history();
      if (!prompts.ok) return prompts;
      const label = (text: string) => text.slice(0, LABEL_CHARS).replace(/\s+/g, " ");
      const preview = (text: string) => visible(text.slice(0, 20 * LABEL_CHARS));
      const chosen = await dialogs.select("Codex history", prompts.value, label, preview);
      if (chosen !== undefined)
        await editor.module(composeLua).add({ conversation: conversation.id, text: chosen });
      return OK;
    }),

    handle(chat.recall, async ({ buf }) => {
      const all = history();
      // Leave out the terminal's slash and shell commands: the chat would send them to the model.
      const prompts = all.ok
        ? all.value.filter((text) => !/^(?:!|\/[\w-]+(?:\s|$))/.test(text))
        : [];
      await editor.module(recallLua).offer({ buf, prompts: prompts.map(visible) });
      return OK;
    }),

    handle(requests.interrupt, async (_, request) => {
      const { conversation } = request;
      const isOnScreen = conversation.link === "screen";
      const linked = isOnScreen ? loader.linked : await loader.load(conversation.root);
      const stopped = linked && (await interrupt({ ...linked, sessions }, request));
      if (stopped) return stopped;
      return isOnScreen ? interruptByKey(sessions.alive(conversation)) : NO_TURN;
    }),
  ];
}
