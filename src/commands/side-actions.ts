import type { Core } from "../container";
import { codexHome, planOf, usesSharedServer } from "../appserver/plan";
import { visible } from "../context/visible";
import type { LinkLoader } from "../link-loader";
import { fail, OK, type Outcome } from "../outcome";
import { readHistory } from "../prompt/history";
import { KEYS } from "../terminal/keys";
import { action, type Action } from "./request";

const LABEL_CHARS = 200;
const INTERRUPT_TRIES = 50;
const NO_TURN = fail("Codex has no turn to stop.");

/** Actions that run beside the line of terminal requests, and never need the link loaded. */
export function createSideActions(core: Core, loader: LinkLoader): Record<string, Action> {
  async function interruptByKey(root: string, tries = INTERRUPT_TRIES): Promise<Outcome> {
    const session = core.sessions.alive(root);
    const view = session?.screen.view;
    if (view?.kind === "dialog") return fail("Codex shows a dialog. Close or answer it first.");
    if (!session || view?.kind !== "composer" || !view.isWorking) {
      return NO_TURN;
    }
    const guard = { cursor: view.cursor };
    const written = await session.provider.send(session.handle, KEYS.interrupt, guard);
    if (written) return OK;
    // Neovim has reported the screen that made it refuse.
    return tries > 0
      ? interruptByKey(root, tries - 1)
      : fail("Codex's screen keeps changing. Try again.");
  }

  return {
    follow: action({}, () => {
      const plan = planOf(core.settings());
      if (!usesSharedServer(plan)) return fail(`Cannot follow Codex: ${plan.whyUnlinked}.`);
      void loader.attach();
      return OK;
    }),

    history: action({}, async (_, { context }) => {
      const { launch } = core.settings();
      const prompts = readHistory(codexHome(launch), launch.args);
      if (!prompts.ok) return prompts;
      const label = (text: string) => text.slice(0, LABEL_CHARS).replace(/\s+/g, " ");
      const preview = (text: string) => visible(text.slice(0, 20 * LABEL_CHARS));
      const chosen = await core.dialogs.select("Codex history", prompts.value, label, preview);
      const composer = core.editor.module<{ add(root: string, text: string): void }>(
        "prompt.compose",
      );
      if (chosen !== undefined) await composer.add(context.root, chosen);
      return OK;
    }),

    interrupt: action({}, async (_, { context: { root } }) => {
      const isLinked = loader.isLinked(root);
      const linked = isLinked ? await loader.load(root) : loader.linked;
      const screen = core.sessions.alive(root)?.screen;
      if (screen) screen.unsteadyAt = performance.now();
      const busy = linked?.store.all(root).filter((thread) => thread.activity !== "idle") ?? [];
      const thread = busy.find((each) => each === linked?.store.current(root)) ?? busy[0];
      if (linked && thread) return linked.interrupt(thread);
      return isLinked ? NO_TURN : interruptByKey(root);
    }),
  };
}
