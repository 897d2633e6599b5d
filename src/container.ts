import { createSideHandlers } from "./commands/side-handlers";
import { createTerminalHandlers } from "./commands/terminal-handlers";
import { createTextHandlers } from "./commands/text-handlers";
import { createCore, type Core } from "./core";
import { LinkLoader } from "./threads/link-loader";

/** Constructs the services. A test may pass any of the core's ready-made. */
export function createContainer(given: Pick<Core, "editor"> & Partial<Core>) {
  const core = createCore(given);
  const loader = new LinkLoader({
    ...core,
    load: async (roots) => (await import("./link-container.js")).createLinkContainer(core, roots),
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
