import { createSideHandlers } from "./commands/side-handlers";
import { createTerminalHandlers } from "./commands/terminal-handlers";
import { createTextHandlers } from "./commands/text-handlers";
import { createCore, type Core } from "./core";
import { ideWanted } from "./ide/contract";
import type { createLinkContainer } from "./link-container";
import { serveCompletion } from "./prompt/completion";
import { LinkLoader } from "./threads/link-loader";

/** Constructs the services. A test may pass any of the core's ready-made. */
export function createContainer(given: Pick<Core, "editor"> & Partial<Core>) {
  const core = createCore(given);
  const loader: LinkLoader<ReturnType<typeof createLinkContainer>> = new LinkLoader({
    ...core,
    load: async () => (await import("./link-container.js")).createLinkContainer(core),
  });
  serveCompletion(core.editor, async (root) => (await loader.load(root)).link);
  let ide: Promise<() => Promise<void>> | undefined;
  core.editor.on(ideWanted, () => {
    ide ??= import("./ide/service.js").then(({ createIde }) => createIde(core));
    void ide.then((apply) => apply());
  });
  return {
    ...core,
    handlers: {
      inLine: [...createTerminalHandlers(core), ...createTextHandlers(core)],
      beside: createSideHandlers({ ...core, loader }),
    },
    loadHandlers: async (root: string) => (await loader.load(root)).handlers,
  };
}
