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
  /** What sets it apart from a draft: a space for a reference, a blank line for a prompt. */
  separator: "" | " " | "\n\n";
}

export type ComposerAction =
  TextAction | { kind: "slash"; text: string } | { kind: "submit" | "clear" | "copy" | "plan" };

export interface Composer {
  channel: Channel;
  keyboard: Keyboard;
  /** The draft that the external editor's key handed over, or nothing if none comes in time. */
  captured(): Promise<Captured | undefined>;
  /** A draft that an earlier host set aside. */
  draftAside: string | undefined;
  yank(text: string): Promise<void>;
}

/** These leave the composer as it is, so the draft can go back before the user types on. */
const ONLY_A_DIALOG = /^\/(?:status|model|permissions|diff)$/;

/** Joins texts into one paste, with the spaces that keep them text. */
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
    return { ...fail("Not submitted: your draft would run as a command."), delivered: true };
  }
  return keyboard.press("submit");
}

/** The last screen may be from before the user's latest keys. */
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
  // The space closes the popup of commands, which takes Enter whatever the submit key is.
  const pasted = await keyboard.paste("paste", () => `${command} `);
  if (!pasted.ok) return pasted;
  const view = isPast(channel.progress(), "paste") ? undefined : await keyboard.ready();
  // Typed into meanwhile, the line would be a message to the model.
  if (view && !view.startsWithSlash) return fail("The draft changed, so the command did not run.");
  let outcome = await keyboard.press("submit");
  if (outcome.ok) {
    const after = await keyboard.rest({ isBrief: ONLY_A_DIALOG.test(command) });
    // Nothing on screen tells when start-up is over, except this refusal.
    if (view && after && after.earlyRefusals > view.earlyRefusals) {
      await channel.write("", { step: "capture", captured: { text: draft, taken: true } });
      return runSlashCommand(command, composer);
    }
  } else {
    // A command that Codex refuses stays in the composer, where the draft belongs.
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
  // Codex trims the end of a draft that comes back from the editor.
  return composer.keyboard.paste("restore", () => text.slice(text.trimEnd().length), {
    inShellMode: true,
  });
}

/** Ctrl-C quits Codex when the composer is empty, so a space goes in first. Up undoes it. */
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

/** Only texts come several at a time. */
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
