// :CodexRewind. Once the files are restored, the views that showed the thread move to its shorter
// fork.
import { fail, OK } from "../base/outcome";
import type { GoingBack } from "../changes/handlers";
import type { Rewind } from "../changes/rewind";
import type { Scope } from "../changes/scope";
import type { Chats } from "../chat/chats";
import type { Editor } from "../editor/editor";
import { handle, type Handler, type Request } from "../host/request";
import type { Sessions } from "../terminal/sessions";
import type { Follower } from "../threads/follower";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import { requests, rewindLua } from "./contract";
import type { TextRouter } from "./text-router";

export function createRewindHandlers(needs: {
  editor: Editor;
  sessions: Sessions;
  router: TextRouter;
  store: ThreadStore;
  follower: Follower;
  saved: SavedThreads;
  chats: Chats;
  rewind: Rewind;
  goBack: GoingBack;
}): Handler[] {
  const { store, chats, sessions } = needs;
  const lua = needs.editor.module(rewindLua);

  async function rewind(request: Request, scope: Scope, count: number | undefined) {
    const { conversation } = request;
    const { view } = request.context;
    const rewound = await needs.rewind(conversation, scope, count);
    if (!rewound.ok) return rewound;
    const { from, to, prompt } = rewound.value;
    const inTerminal = sessions.alive(conversation)
      ? conversation.threadIds.terminal === from
      : view === "terminal";
    needs.saved.set(conversation, { last: to?.id });
    if (to) store.makeCurrent(conversation, to);
    const chat = chats.showing(from) ?? (view === "chat" ? chats.of(conversation) : undefined);
    const shown = await chat?.inOrder(() => (to ? chat.show(to.id) : chat.startNew()));
    await lua.after_rewind({
      conversation: conversation.id,
      prompt,
      terminal: inTerminal ? (to?.id ?? "") : undefined,
    });
    return shown ?? OK;
  }

  return [
    handle(requests.rewind, ({ count }, request) => {
      if (count !== undefined && !/^[1-9]\d{0,5}$/.test(count)) {
        return fail(
          ":CodexRewind takes a number of turns, from 1 up, or nothing to choose from a list.",
        );
      }
      return needs.goBack(request, (scope) =>
        rewind(request, scope, count ? Number(count) : undefined),
      );
    }),

    handle(requests.showInTerminal, async ({ id }, request) => {
      const { conversation } = request;
      const onArrival = () => id && needs.follower.goesToTerminal(conversation, id);
      if (sessions.alive(conversation))
        return needs.router.slash(request, id ? `/resume ${id}` : "/clear", onArrival);
      const opened = await sessions.open(conversation, {
        focus: true,
        args: id ? ["resume", id] : [],
      });
      if (opened.ok) onArrival();
      return opened;
    }),
  ];
}
