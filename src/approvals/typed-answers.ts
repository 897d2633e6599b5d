// Holds what the user has typed into an approval's dialogs, until the answer is sent.
import type { Dialogs } from "../editor/dialogs";

export class TypedAnswers {
  private readonly byPrompt = new Map<string, string>();

  /**
   * Wraps the dialogs so that each typed text is stored, and offered again when the same prompt
   * comes back. A secret is never stored.
   */
  through(dialogs: Dialogs): Dialogs {
    const input: Dialogs["input"] = async (prompt, options) => {
      if (options?.isSecret) return dialogs.input(prompt, options);
      const initial = this.byPrompt.get(prompt) ?? options?.initial;
      const text = await dialogs.input(prompt, { initial });
      if (text !== undefined && text !== options?.initial) this.byPrompt.set(prompt, text);
      return text;
    };
    return { ...dialogs, input };
  }

  get text(): string {
    return [...this.byPrompt.values()].filter((each) => each.trim() !== "").join("\n\n");
  }
}
