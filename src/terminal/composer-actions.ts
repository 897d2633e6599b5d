// What each kind of request does in the composer.
import { visible } from "../base/visible";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import { disarmed, KEYS, opensPopup } from "./keys";
import { isPast, type Captured } from "../host/progress";
import type { ComposerView } from "./screen";
import type { Channel, Keyboard } from "./keyboard";
import { togglePlan } from "./plan-key";

export interface TextAction {
  kind: "text";
  text: string;
  submit: boolean;
  /**
   * What goes between an existing draft and this text: a space for a reference, a blank line for a
   * prompt.
   */
  separator: "" | " " | "\n\n";
}

export type ComposerAction =
  TextAction | { kind: "slash"; text: string } | { kind: "submit" | "clear" | "copy" | "plan" };

export interface Composer {
  channel: Channel;
  keyboard: Keyboard;
  /**
   * Waits for the draft that Codex hands to its external editor. Undefined if none comes in time.
   */
  captured(): Promise<Captured | undefined>;
  /** The user's draft, if an earlier host had already set it aside for a slash command. */
  draftAside: string | undefined;
  yank(text: string): Promise<void>;
}

/**
 * Slash commands that only show something and leave the composer alone. After one of them the
 * user's draft is restored quickly, before they type on.
 */
const ONLY_A_DIALOG = /^\/(?:status|model|permissions|diff)$/;

/**
 * Joins texts into one paste, adding the spaces that stop Codex from reading it as a command or
 * opening a popup.
 */
export function composeText(parts: TextAction[], view: ComposerView | undefined): string {
  let text = "";
  let endsInWord = view === undefined || view.word !== "";
  const isAtStart = view === undefined || (view.draft.row === 0 && view.draft.col === 0);
  for (const { separator, text: next } of parts) {
    const isMidLine = text === "" ? !isAtStart && view.draft.col > 0 : !text.endsWith("\n");
    text += ((separator === " " ? endsInWord : isMidLine) ? separator : "") + visible(next);
    if (next !== "") endsInWord = /\S/.test(next.slice(-1));
  }
  if (!view?.draft.head) text = disarmed(text, { isAtStart, version: view?.version });
  const submits = parts.at(-1)?.submit === true;
  return submits && opensPopup((view?.word ?? "") + text) ? `${text} ` : text;
}

export async function deliverText(
  parts: TextAction[],
  { channel, keyboard }: Composer,
): Promise<Outcome> {
  const pasted = await keyboard.paste("paste", (view) => composeText(parts, view));
  if (!pasted.ok || !parts.at(-1)?.submit) return pasted;
  const view = isPast(channel.progress(), "paste") ? undefined : await keyboard.ready();
  if (view?.startsWithSlash || view?.isShellMode) {
    return {
      ...fail("Not submitted: your draft would run as a command. Check it in the terminal."),
      delivered: true,
    };
  }
  return keyboard.press("submit");
}

/** Checks with Neovim too, since `view` may be from before the user's latest keys. */
const isStillEmpty = async (view: ComposerView | undefined, channel: Channel) =>
  view?.isEmpty === true && (await channel.isCurrent(view));

async function captureDraft(
  composer: Composer,
  options: { take: boolean },
): Promise<Result<Captured>> {
  const { channel, keyboard } = composer;
  while (channel.progress()?.step !== "capture") {
    const view = await keyboard.readyForCommands();
    if (await isStillEmpty(view, channel)) return succeed({ text: "", taken: true });
    const key = channel.keymap.key("externalEditor");
    if (!key.ok) return fail(`Could not read your draft. ${key.reason}`);
    const note = { step: "capture", ...options } as const;
    if (!(await channel.write(key.value.bytes, note, { cursor: view?.cursor })))
      await keyboard.rest();
  }
  const captured = await composer.captured();
  if (captured) return succeed(captured);
  channel.keymap.reload();
  return fail("Could not read your draft: Codex did not open its editor. Send or clear it first.");
}

async function runSlashCommand(command: string, composer: Composer): Promise<Outcome> {
  const { channel, keyboard } = composer;
  let draft = composer.draftAside ?? "";
  if (!isPast(channel.progress(), "capture")) {
    await keyboard.ready();
    const key = channel.keymap.key("submit");
    if (!key.ok) return key;
    const captured = await captureDraft(composer, { take: true });
    if (!captured.ok) return captured;
    if (!captured.value.taken) {
      return fail("Your draft has an image, which cannot be set aside. Send or clear it first.");
    }
    draft = captured.value.text;
    await keyboard.emptied();
  }
  // The trailing space closes the popup of commands. That popup would take Enter, whichever key is
  // set to submit.
  const pasted = await keyboard.paste("paste", () => `${command} `);
  if (!pasted.ok) return pasted;
  const view = isPast(channel.progress(), "paste") ? undefined : await keyboard.ready();
  // If the user has typed meanwhile, the line may no longer be a command, and would go to the
  // model.
  if (view && !view.startsWithSlash)
    return fail("The draft changed, so the command did not run. Try again.");
  let outcome = await keyboard.press("submit");
  if (outcome.ok) {
    const after = await keyboard.rest({ isBrief: ONLY_A_DIALOG.test(command) });
    // Codex refuses some commands until its start-up is over, and shows no other sign of that. If
    // it refused this one, run it again.
    if (view && after && after.earlyRefusals > view.earlyRefusals) {
      await channel.write("", { step: "capture", captured: { text: draft, taken: true } });
      return runSlashCommand(command, composer);
    }
  } else {
    // A command that Codex refuses stays in the composer. Clear it, to make room for the draft.
    await channel.write("", { step: "pad" });
    await keyboard.press("clear");
    outcome = fail(`Codex did not run ${command.split(" ")[0]}. Its terminal says why.`);
  }
  if (draft === "") return outcome;
  const restored = await keyboard.paste("restore", () => draft);
  return restored.ok ? outcome : { ...restored, delivered: true };
}

async function copyDraft(composer: Composer): Promise<Outcome> {
  if (isPast(composer.channel.progress(), "capture")) return OK;
  const captured = await captureDraft(composer, { take: false });
  if (!captured.ok) return captured;
  const { text } = captured.value;
  if (text === "") return fail("The Codex draft is empty, so nothing was copied.");
  await composer.yank(text);
  await composer.keyboard.rest();
  // Codex trims trailing white space from a draft that comes back from its external editor.
  return composer.keyboard.paste("restore", () => text.slice(text.trimEnd().length), {
    inShellMode: true,
  });
}

/**
 * Clears the draft with Ctrl-C. That key quits Codex if the composer is empty, so a space is pasted
 * first. The user can bring the draft back with Up.
 */
async function clearDraft({ channel, keyboard }: Composer): Promise<Outcome> {
  if (!channel.progress() && (await isStillEmpty(await keyboard.ready(), channel))) return OK;
  const padded = await keyboard.paste("paste", () => " ", { inShellMode: true });
  return padded.ok ? keyboard.press("clear") : padded;
}

async function submitDraft({ channel, keyboard }: Composer): Promise<Outcome> {
  function closePopup(view?: ComposerView): string {
    const key = channel.keymap.key("submit");
    const listsCommands = view?.startsWithSlash && view.word.startsWith("/");
    const isStuck = listsCommands && key.ok && key.value.bytes !== KEYS.enter;
    return isStuck || opensPopup(view?.word ?? "@") ? " " : "";
  }
  const padded = await keyboard.paste("paste", closePopup, { inShellMode: true });
  return padded.ok ? keyboard.press("submit") : padded;
}

/** Runs one batch. A batch has several actions only if all of them are texts. */
export function runActions(
  [first, ...more]: [ComposerAction, ...ComposerAction[]],
  composer: Composer,
): Promise<Outcome> {
  switch (first.kind) {
    case "text":
      return deliverText([first, ...more.filter((action) => action.kind === "text")], composer);
    case "slash":
      return runSlashCommand(visible(first.text), composer);
    case "submit":
      return submitDraft(composer);
    case "clear":
      return clearDraft(composer);
    case "copy":
      return copyDraft(composer);
    case "plan":
      return togglePlan(composer);
  }
}
