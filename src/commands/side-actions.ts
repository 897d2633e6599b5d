import type { Core } from "../container";
import { codexHome, planOf, usesSharedServer } from "../appserver/plan";
import { visible } from "../context/visible";
import type { LinkLoader } from "../link-loader";
import { fail, OK } from "../outcome";
import { readHistory } from "../prompt/history";
import { interruptByKey, NO_TURN } from "../terminal/interrupt";
import { action, type Action } from "./request";

const LABEL_CHARS = 200;

/** Actions that run beside the line of terminal requests, and never need the link loaded. */
export function createSideActions(core: Core, loader: LinkLoader): Record<string, Action> {
  return {
    follow: action({}, async (_, { context: { root } }) => {
      const plan = planOf(core.settings());
      if (!usesSharedServer(plan)) return fail(`Cannot follow Codex: ${plan.whyUnlinked}.`);
      (await loader.load(root)).follower.followAll(root);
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
      const stopped = await linked?.interrupt(root);
      if (stopped) return stopped;
      return isLinked ? NO_TURN : interruptByKey(core.sessions.alive(root));
    }),
  };
}
