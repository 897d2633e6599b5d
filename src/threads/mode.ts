// Plan mode, in which Codex explores and proposes, and changes nothing.
import type { Link } from "../appserver/link";
import { OK, type Outcome } from "../base/outcome";
import type { ThreadStore } from "./store";
import type { Thread } from "./thread";

export type Mode = "plan" | "default";

/** Plan mode has a reasoning effort of its own, so leaving it brings back the one from before. */
export function createModes({ link, store }: { link: Link; store: ThreadStore }) {
  const effortsBefore = new WeakMap<Thread, string | undefined>();

  async function configured({ cwd }: Thread, key: string): Promise<string | undefined> {
    const read = await link.request("config/read", { cwd, includeLayers: false });
    const value = read.ok ? read.value.config[key] : undefined;
    return typeof value === "string" ? value : undefined;
  }

  async function effortFor(thread: Thread, mode: Mode): Promise<string | undefined> {
    if (mode === "default") {
      return effortsBefore.has(thread)
        ? effortsBefore.get(thread)
        : configured(thread, "model_reasoning_effort");
    }
    const presets = await link.request("collaborationMode/list", {});
    const preset = presets.ok ? presets.value.data.find((each) => each.mode === mode) : undefined;
    const own = await configured(thread, "plan_mode_reasoning_effort");
    return own ?? preset?.reasoning_effort ?? thread.effort;
  }

  return {
    async set(thread: Thread, mode: Mode): Promise<Outcome> {
      if ((thread.mode ?? "default") === mode) return OK;
      const { id: threadId, model = "", effort: before } = thread;
      const effort = await effortFor(thread, mode);
      const settings = { model, reasoning_effort: effort ?? null, developer_instructions: null };
      const collaborationMode = { mode, settings };
      const updated = await link.request("thread/settings/update", { threadId, collaborationMode });
      if (!updated.ok) return updated;
      if (mode === "plan") effortsBefore.set(thread, before);
      else effortsBefore.delete(thread);
      // The server sends no notification for a thread that has no turn yet, so update it here.
      Object.assign(thread, { mode, effort });
      store.emit("change", thread.root);
      return updated;
    },
  };
}

export type Modes = ReturnType<typeof createModes>;
