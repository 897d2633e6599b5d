// :CodexRewind: once the files are back, both views go to the shorter thread.
import { fail, OK } from "../base/outcome";
import type { GoingBack } from "../changes/handlers";
import type { Rewind } from "../changes/rewind";
import type { Chats } from "../chat/chats";
import type { Editor } from "../editor/editor";
import { handle, type Handler } from "../host/request";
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

  async function rewind(root: string, view: "chat" | "terminal", count: number | undefined) {
    const rewound = await needs.rewind(root, count);
    if (!rewound.ok) return rewound;
    const { from, to, prompt } = rewound.value;
    const inTerminal = sessions.alive(root)
      ? store.inTerminal.get(root) === from
      : view === "terminal";
    needs.saved.set(root, { last: to?.id });
    if (to) store.makeCurrent(to);
    const chat = chats.showing(from) ?? (view === "chat" ? chats.of(root) : undefined);
    const shown = await chat?.inOrder(() => (to ? chat.show(to.id) : chat.startNew()));
    await lua.after_rewind({ root, prompt, terminal: inTerminal ? (to?.id ?? "") : undefined });
    return shown ?? OK;
  }

  return [
    handle(requests.rewind, ({ count }, request) => {
      const { root, view } = request.context;
      if (count !== undefined && !/^[1-9]\d{0,5}$/.test(count)) {
        return fail(
          ":CodexRewind takes a number of turns, from 1 up, or nothing to choose from a list.",
        );
      }
      return needs.goBack(request, () => rewind(root, view, count ? Number(count) : undefined));
    }),

    handle(requests.showInTerminal, async ({ id }, request) => {
      const { root } = request.context;
      const onArrival = () => id && needs.follower.goesToTerminal(root, id);
      if (sessions.alive(root))
        return needs.router.slash(request, id ? `/resume ${id}` : "/clear", onArrival);
      const opened = await sessions.open(root, { focus: true, args: id ? ["resume", id] : [] });
      if (opened.ok) onArrival();
      return opened;
    }),
  ];
}
