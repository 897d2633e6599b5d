import { createSideHandlers } from "./commands/side-handlers";
import { createTerminalHandlers } from "./commands/terminal-handlers";
import { createTextHandlers } from "./commands/text-handlers";
import { createCore, type Core } from "./core";
import { ideWanted } from "./ide/contract";
import type { createLinkContainer } from "./link-container";
import { serveCompletion } from "./prompt/completion";
import { LinkLoader } from "./threads/link-loader";

/** Constructs the host's services. A test may pass in its own version of any core service. */
export function createContainer(given: Pick<Core, "editor"> & Partial<Core>) {
  const core = createCore(given);
  const { editor, conversations, neovim, log, settings, pending, status } = core;
  const { dialogs, providers, sessions, screenTurns, router } = core;
  const loader: LinkLoader<ReturnType<typeof createLinkContainer>> = new LinkLoader({
    editor,
    sessions,
    screenTurns,
    settings,
    status,
    log,
    conversations,
    load: async () => (await import("./link-container.js")).createLinkContainer(core),
  });
  serveCompletion(editor, async (root) => (await loader.load(root)).link);
  let ide: Promise<() => Promise<void>> | undefined;
  editor.on(ideWanted, () => {
    ide ??= import("./ide/service.js").then(({ createIde }) =>
      createIde({ editor, settings, log }),
    );
    void ide.then((apply) => apply());
  });
  return {
    editor,
    conversations,
    log,
    pending,
    providers,
    handlers: {
      inOrder: [
        ...createTerminalHandlers({ sessions, router }),
        ...createTextHandlers({ editor, router }),
      ],
      concurrent: createSideHandlers({ editor, settings, neovim, dialogs, sessions, loader }),
    },
    loadHandlers: async (root: string) => (await loader.load(root)).handlers,
  };
}
