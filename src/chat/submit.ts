// Turns what was written in the input into a message, and sends or queues it.
import { messageOf } from "../base/outcome";
import { projectPath } from "../base/paths";
import { visible } from "../base/visible";
import { codexHome } from "../config/program";
import type { Log } from "../editor/log";
import type { Neovim } from "../host/contract";
import type { Handled, Request } from "../host/request";
import type { Settings } from "../host/settings";
import { forWorkspace } from "../project/conversations";
import { saveChatPrompt } from "../prompt/chat-history";
import { formatSelection, reference } from "../prompt/format";
import { isHistoryOff } from "../prompt/history";
import { idePrefix } from "../prompt/ide-context";
import { expand } from "../prompt/placeholders";
import type { Chat } from "./chat";
import type { Written } from "./contract";
import { createMessageQueue } from "./queue";
import { createSender } from "./sender";

export type SubmitNeeds = Parameters<typeof createMessageQueue>[0] &
  Pick<Parameters<typeof createSender>[0], "sessions"> & {
    settings: Settings;
    neovim: () => Neovim;
    log: Log;
  };

export const expanded = ({ pieces }: Written, root: string): string =>
  visible(expand(pieces, (path) => projectPath(root, path)));

/** The active file or selection, if the user has turned that on. */
function contextOf({ context: { root, file, filetype, selection } }: Request): string {
  const path = file && projectPath(root, file);
  if (selection) return `\n\n${formatSelection(selection, { path, filetype })}`;
  return path ? `\n\nActive file: ${reference(path)}` : "";
}

export function createSubmit(needs: SubmitNeeds) {
  const { editor, conversations, pending, link, store, tracker, sessions } = needs;
  const queue = createMessageQueue({ editor, conversations, pending, link, store, tracker });
  const send = createSender({
    editor,
    pending,
    link,
    store,
    tracker,
    sessions,
    onDropped: queue.onDropped,
    onFailed: queue.onFailed,
  });

  /**
   * Adds to the prompt history. `text` is expanded already, since a recalled prompt is not expanded
   * again.
   */
  function remember(text: string): void {
    const { launch } = needs.settings();
    try {
      if (isHistoryOff(codexHome(launch), launch.args)) return;
      saveChatPrompt(needs.neovim().state_folder, { at: Date.now(), text });
    } catch (error) {
      needs.log.write("warn", `The prompt is not in the chat's history: ${messageOf(error)}`);
    }
  }

  /** Gives the work that is to run in the chat's order. */
  return function submit(chat: Chat, written: Written & { queued_at?: number }, request: Request) {
    const prompt = expanded(written, request.context.root);
    const context = written.with_context ? contextOf(request) : "";
    const text = forWorkspace(request.conversation, prompt + context);
    const prefix = chat.usesIde(written) ? idePrefix(written.open_files, chat.root) : undefined;
    const message = { key: written.key, typed: written.text, text, prefix };
    const at = written.queued_at;
    if (!request.progress) remember(prompt);
    return (): Promise<Handled> =>
      at === undefined || request.progress
        ? send(chat, message, request)
        : queue.add(chat, { id: request.id, at, send: () => send(chat, message, request) });
  };
}
