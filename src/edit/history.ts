// Undo and redo of :CodexEdit. Both leave what the user has typed since.
import { fail, OK, type Outcome } from "../base/outcome";
import type { LandedEdits } from "../changes/landed-edits";
import { againFor } from "../changes/wording";
import { bufferOf, type Bytes } from "../diff/bytes";
import { withoutChange } from "../diff/merge";
import { labelOf } from "../diff/preview";
import type { Editor } from "../editor/editor";
import type { Reporter } from "../editor/log";
import { editsLua, historyLua } from "./contract";

type Reversed =
  | { state: "done"; isUnsaved: boolean; whyUnsaved: string | undefined }
  | { state: "back already" }
  /** Trying again cannot help. */
  | { state: "stuck"; why: string }
  | { state: "refused"; why: string };

const decoded = (base64: string): Bytes => Buffer.from(base64, "base64").toString("latin1");

const nameOf = (root: string, path: string | undefined) =>
  `the edit in ${path ? labelOf(root, path) : "a buffer with no file"}`;

export function createEditHistory(needs: { editor: Editor; log: Reporter }): LandedEdits {
  const history = needs.editor.module(historyLua);
  const jobs = needs.editor.module(editsLua);

  /** Reverses what last happened to the edit: that undoes it, or redoes it if it was undone. */
  async function reverse(id: number): Promise<Reversed> {
    const texts = await history.read({ id });
    if (!texts) return { state: "stuck", why: "closed since" };
    const now = decoded(texts.now);
    const wanted = withoutChange(decoded(texts.before), decoded(texts.after), now);
    if (wanted === undefined) return { state: "stuck", why: "edited since" };
    if (wanted === now) return { state: "back already" };
    const base64 = bufferOf(wanted).toString("base64");
    const put = await history.reverse({ id, tick: texts.tick, base64 });
    if (put.refusal) return { state: "refused", why: put.refusal };
    return { state: "done", isUnsaved: put.is_unsaved === true, whyUnsaved: put.why_unsaved };
  }

  function report(headline: string, done: Reversed & { state: "done" }, closing: string[]) {
    const { isUnsaved, whyUnsaved } = done;
    const sentences = [isUnsaved ? `${headline}, unsaved.` : `${headline}.`];
    if (whyUnsaved) sentences.push(`It could not be written: ${whyUnsaved}.`);
    const message = [...sentences, ...closing].join(" ");
    const shorter = [sentences.join(" ")];
    needs.log.report({ level: whyUnsaved ? "warn" : "info", message, shorter, details: [] });
    return OK;
  }

  async function undo(id: number, name: string, next: string | undefined): Promise<Outcome> {
    const result = await reverse(id);
    if (result.state === "done") {
      return report(`Took back ${name}`, result, [":CodexRedo brings it back."]);
    }
    if (result.state === "refused") return fail(`Not taken back: ${name} (${result.why}).`);
    // Forget the edit, or :CodexUndo could never get past it to an earlier turn.
    await history.forget({ id });
    const problem =
      result.state === "stuck"
        ? `Not taken back: ${name} (${result.why}).`
        : `The lines of ${name} are back already.`;
    return fail([problem, ...againFor(next)].join(" "));
  }

  async function redo(id: number, name: string): Promise<Outcome> {
    const result = await reverse(id);
    if (result.state === "done") return report(`Brought back ${name}`, result, []);
    if (result.state === "refused") return fail(`Not brought back: ${name} (${result.why}).`);
    await history.forget({ id });
    return result.state === "stuck"
      ? fail(`Not brought back: ${name} (${result.why}).`)
      : fail(`The lines of ${name} are back already.`);
  }

  return {
    isRunning: (root) => jobs.is_running({ root }),

    async undoable(root) {
      const left = (await history.list({ root })).filter((edit) => !edit.undone_at);
      return left.map(({ id, path, at }) => {
        const name = nameOf(root, path);
        return { name, at, undo: (next) => undo(id, name, next) };
      });
    },

    async redoable(root) {
      const edits = await history.list({ root });
      const last = edits.sort((a, b) => (a.undone_at ?? 0) - (b.undone_at ?? 0)).at(-1);
      if (!last?.undone_at) return undefined;
      const name = nameOf(root, last.path);
      return { name, at: last.undone_at, redo: () => redo(last.id, name) };
    },
  };
}
