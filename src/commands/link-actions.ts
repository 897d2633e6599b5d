import type { Core } from "../container";
import { planOf, usesSharedServer } from "../appserver/plan";
import type { LinkLoader } from "../link-loader";
import { fail, OK, type Outcome } from "../outcome";
import { KEYS } from "../terminal/keys";
import { action, type Action } from "./request";

/** The actions that use the link where there is one, and never need it loaded. */
export function createLinkActions(core: Core, loader: LinkLoader): Record<string, Action> {
  async function interruptByKey(root: string): Promise<Outcome> {
    const session = core.sessions.alive(root);
    const view = session?.screen.view;
    if (view?.kind === "dialog") return fail("Codex shows a dialog. Close or answer it first.");
    if (!session || view?.kind !== "composer" || !view.isWorking) {
      return fail("Codex has no turn to stop.");
    }
    const guard = { cursor: view.cursor };
    const written = await session.provider.send(session.handle, KEYS.interrupt, guard);
    return written ? OK : fail("Codex's screen changed just then. Try again.");
  }

  return {
    follow: action({}, () => {
      const plan = planOf(core.settings());
      if (!usesSharedServer(plan)) return fail(`Cannot follow Codex: ${plan.whyUnlinked}.`);
      void loader.attach();
      return OK;
    }),

    interrupt: action({}, async (_, { context: { root } }) => {
      const { linked } = loader;
      const busy = linked?.store.all(root).filter((thread) => thread.activity !== "idle") ?? [];
      const thread = busy.find((each) => each === linked?.store.current(root)) ?? busy[0];
      return linked && thread ? linked.interrupt(thread) : interruptByKey(root);
    }),
  };
}
