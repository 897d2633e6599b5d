// What the user has typed into a request's dialogs, until it is sent.
import type { Dialogs } from "../editor/dialogs";

export class TypedAnswers {
  private readonly byPrompt = new Map<string, string>();

  /** Dialogs that note each text, and start with it when they ask again. A secret is never noted. */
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
