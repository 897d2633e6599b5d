// What each kind of request does in the composer.
import { visible } from "../context/visible";
import { fail, OK, succeed, type Outcome, type Result } from "../outcome";
import { disarmed, KEYS, opensPopup } from "./keys";
import { isPast, type Captured } from "./progress";
import type { ComposerView } from "./screen";
import type { Line, Typist } from "./typist";

export interface TextErrand {
  kind: "text";
  text: string;
  submit: boolean;
  /** What sets it apart from a draft: a space for a reference, a blank line for a prompt. */
  separator: "" | " " | "\n\n";
}

export type Errand =
  TextErrand | { kind: "slash"; text: string } | { kind: "submit" | "clear" | "copy" };

export interface Desk {
  line: Line;
  typist: Typist;
  /** The draft that the external editor's key handed over, or nothing if none comes in time. */
  captured(): Promise<Captured | undefined>;
  /** A draft that an earlier host set aside. */
  draftAside: string | undefined;
  yank(text: string): Promise<void>;
}

/** These leave the composer as it is, so the draft can go back before the user types on. */
const ONLY_A_DIALOG = /^\/(?:status|model|permissions|diff)$/;

/** Joins texts into one paste, with the spaces that keep them text. */
export function composeText(parts: TextErrand[], view: ComposerView | undefined): string {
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

export async function deliverText(parts: TextErrand[], { line, typist }: Desk): Promise<Outcome> {
  const pasted = await typist.paste("paste", (view) => composeText(parts, view));
  if (!pasted.ok || !parts.at(-1)?.submit) return pasted;
  const view = isPast(line.progress(), "paste") ? undefined : await typist.ready();
  if (view?.startsWithSlash || view?.isShellMode) {
    return { ...fail("Not submitted: your draft would run as a command."), delivered: true };
  }
  return typist.press("submit");
}

async function captureDraft(desk: Desk, options: { take: boolean }): Promise<Result<Captured>> {
  const { line, typist } = desk;
  while (line.progress()?.step !== "capture") {
    const view = await typist.readyForCommands();
    if (view?.isEmpty) return succeed({ text: "", taken: true });
    const key = line.keymap.key("externalEditor");
    if (!key.ok) return fail(`Could not read your draft. ${key.reason}`);
    const note = { step: "capture", ...options } as const;
    if (!(await line.write(key.value.bytes, note, { cursor: view?.cursor }))) await typist.rest();
  }
  const captured = await desk.captured();
  if (captured) return succeed(captured);
  line.keymap.reload();
  return fail("Could not read your draft: Codex did not open its editor. Send or clear it first.");
}

async function runSlashCommand(command: string, desk: Desk): Promise<Outcome> {
  const { line, typist } = desk;
  let draft = desk.draftAside ?? "";
  if (!isPast(line.progress(), "capture")) {
    await typist.ready();
    const key = line.keymap.key("submit");
    if (!key.ok) return key;
    const captured = await captureDraft(desk, { take: true });
    if (!captured.ok) return captured;
    if (!captured.value.taken) {
      return fail("Your draft has an image, which cannot be set aside. Send or clear it first.");
    }
    draft = captured.value.text;
    await typist.emptied();
  }
  // The space closes the popup of commands, which takes Enter whatever the submit key is.
  const pasted = await typist.paste("paste", () => `${command} `);
  if (!pasted.ok) return pasted;
  const view = isPast(line.progress(), "paste") ? undefined : await typist.ready();
  // Typed into meanwhile, the line would be a message to the model.
  if (view && !view.startsWithSlash) return fail("The draft changed, so the command did not run.");
  let outcome = await typist.press("submit");
  if (outcome.ok) {
    const after = await typist.rest({ isBrief: ONLY_A_DIALOG.test(command) });
    // Nothing on screen tells when start-up is over, except this refusal.
    if (view && after && after.earlyRefusals > view.earlyRefusals) {
      await line.write("", { step: "capture", captured: { text: draft, taken: true } });
      return runSlashCommand(command, desk);
    }
  } else {
    // A command that Codex refuses stays in the composer, where the draft belongs.
    await line.write("", { step: "pad" });
    await typist.press("clear");
    outcome = fail(`Codex did not run ${command.split(" ")[0]}. Its terminal says why.`);
  }
  if (draft === "") return outcome;
  const restored = await typist.paste("restore", () => draft);
  return restored.ok ? outcome : { ...restored, delivered: true };
}

async function copyDraft(desk: Desk): Promise<Outcome> {
  if (isPast(desk.line.progress(), "capture")) return OK;
  const captured = await captureDraft(desk, { take: false });
  if (!captured.ok) return captured;
  const { text } = captured.value;
  if (text === "") return fail("The Codex draft is empty, so nothing was copied.");
  await desk.yank(text);
  await desk.typist.rest();
  // Codex trims the end of a draft that comes back from the editor.
  return desk.typist.paste("restore", () => text.slice(text.trimEnd().length), {
    inShellMode: true,
  });
}

/** Ctrl-C quits Codex when the composer is empty, so a space goes in first. Up undoes it. */
async function clearDraft({ line, typist }: Desk): Promise<Outcome> {
  if (!line.progress() && (await typist.ready())?.isEmpty) return OK;
  const padded = await typist.paste("paste", () => " ", { inShellMode: true });
  return padded.ok ? typist.press("clear") : padded;
}

async function submitDraft({ line, typist }: Desk): Promise<Outcome> {
  function closePopup(view?: ComposerView): string {
    const key = line.keymap.key("submit");
    const listsCommands = view?.startsWithSlash && view.word.startsWith("/");
    const isStuck = listsCommands && key.ok && key.value.bytes !== KEYS.enter;
    return isStuck || opensPopup(view?.word ?? "@") ? " " : "";
  }
  const padded = await typist.paste("paste", closePopup, { inShellMode: true });
  return padded.ok ? typist.press("submit") : padded;
}

/** Only texts come several at a time. */
export function runErrands([first, ...more]: [Errand, ...Errand[]], desk: Desk): Promise<Outcome> {
  switch (first.kind) {
    case "text":
      return deliverText([first, ...more.filter((errand) => errand.kind === "text")], desk);
    case "slash":
      return runSlashCommand(visible(first.text), desk);
    case "submit":
      return submitDraft(desk);
    case "clear":
      return clearDraft(desk);
    case "copy":
      return copyDraft(desk);
  }
}
