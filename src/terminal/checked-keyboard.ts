import { fail, OK, type Outcome } from "../base/outcome";
import { encodePaste } from "./keys";
import { chooseStroke } from "./stroke";
import { isPast, type Step } from "../host/progress";
import {
  endsInPaste,
  isSameComposer,
  isSameDraft,
  showsPaste,
  tailOf,
  type ComposerView,
  type Draft,
  type View,
} from "./screen";
import type { Channel, PasteOptions, Keyboard } from "./keyboard";
import type { ScreenWatcher } from "./watcher";

/**
 * The screen is always a little old, and an approval can appear at any instant. But Codex holds
 * approvals back for a second after a paste, so a key within this time of one that was seen is safe.
 */
const TYPING_GUARD_MS = 500;
/** How long a live composer may show no sign of a write before that counts as its answer. */
const ECHO_MS = 3000;
const ECHO_MS_PER_BYTE = 0.02;
const REST_MS = 500;
const NEXT_PAGE_MS = 60;
const REDRAW_MS = 200;
const UNSTEADY_MS = 1000;
/**
 * A turn that is not on screen after this long has failed to start, or ended between two screens.
 */
const TURN_START_MS = 5000;
const MOST_PADS = 20;
const MOVED: Outcome = {
  ...fail("The cursor moved to another of Codex's input boxes. Your text is still in its draft."),
  delivered: true,
};

const asComposer = (view: View) => (view.kind === "composer" ? view : undefined);
const asUp = (view: View) => (view.kind === "composer" && view.isUp ? view : undefined);

/** Checks the screen before each write, and again afterwards to see that Codex took it. */
export class CheckedKeyboard implements Keyboard {
  private pastedAt = -Infinity;
  /** The draft right after `pad` added a space to it. Backspace may later delete that space. */
  private padded: Draft | undefined;

  constructor(
    private readonly channel: Channel,
    private readonly screen: ScreenWatcher,
    private readonly retryMs: number,
  ) {}

  ready(): Promise<ComposerView> {
    return this.screen.until(asUp, this.channel.signal);
  }

  async readyForCommands(): Promise<ComposerView> {
    await this.ready();
    const left = (this.screen.upAt ?? 0) + REST_MS - performance.now();
    if (left > 0) await this.screen.until(() => undefined, this.channel.signal, left);
    return this.ready();
  }

  async fullyStarted(): Promise<ComposerView> {
    await this.readyForCommands();
    const { screen, channel } = this;
    return screen.until(
      (view) => (screen.isStartingServers ? undefined : asUp(view)),
      channel.signal,
    );
  }

  async paste(
    step: Step,
    compose: (view: ComposerView) => string,
    options: PasteOptions = {},
  ): Promise<Outcome> {
    if (isPast(this.channel.progress(), step)) return OK;
    let written = this.channel.progress()?.step === step ? { frame: -1, bytes: 0 } : undefined;
    for (;;) {
      while (!written) {
        // Pasting into the provisional composer at start-up is safe: the text counts as delivered
        // only once it shows in the real one.
        const view = await this.screen.until((now) => {
          const composer = asComposer(now);
          return composer?.isShellMode && !options.inShellMode ? undefined : composer;
        }, this.channel.signal);
        const text = compose(view);
        if (text === "") return OK;
        const frame = this.screen.frame;
        const startedAt = performance.now();
        const note = { step, before: view.draft, tail: tailOf(text) };
        if (await this.channel.write(encodePaste(text), note, { cursor: view.cursor })) {
          written = { frame, bytes: text.length };
          this.pastedAt = startedAt;
        } else await this.nextView(view);
      }
      const fate = await this.fateOfPaste(written);
      if (fate === "arrived") return OK;
      if (fate === "unknown")
        return fail("Could not see the text arrive in Codex. Look at its draft before you resend.");
      written = undefined;
    }
  }

  async press(key: "submit" | "clear"): Promise<Outcome> {
    if (isPast(this.channel.progress(), "key")) return OK;
    let isMessageInTurn = false;
    let startsTurn = false;
    let pads = 0;
    while (this.channel.progress()?.step !== "key") {
      const view = await this.steady();
      const pastedInto = this.channel.progress()?.before;
      if (pastedInto && !isSameComposer(pastedInto, view.draft)) return MOVED;
      if (view.isEmpty) return OK;
      const isMessage = key === "submit" && !view.startsWithSlash;
      isMessageInTurn = isMessage && view.isWorking;
      startsTurn = isMessage && !view.isWorking;
      const stroke = chooseStroke(key, view, this.channel.keymap, {
        isQueueing: view.hasFollowUps && !this.screen.isQueuePaused,
        isExposed: performance.now() - this.pastedAt > TYPING_GUARD_MS,
        isPadded: this.padded !== undefined && isSameDraft(this.padded, view.draft),
      });
      if (!stroke.ok) return { ...stroke, delivered: true };
      if (stroke.value === "wait") await this.nextView(view);
      else if (stroke.value !== "pad") {
        const { bytes, mayAnswer } = stroke.value;
        const guard = {
          cursor: view.cursor,
          pasted_within_ms: mayAnswer ? TYPING_GUARD_MS : undefined,
        };
        const note = { step: "key", before: view.draft } as const;
        if (isMessage) this.screen.submittedAt = performance.now();
        if (!(await this.channel.write(bytes, note, guard))) await this.nextView(view);
      } else if (pads < MOST_PADS) {
        pads += 1;
        await this.pad(view);
      } else {
        return {
          ...fail("Codex is too slow to type into safely. See its draft."),
          delivered: true,
        };
      }
    }
    // While Codex's queue is paused, the next message must wait until this one's turn has started.
    // Otherwise it would join the paused queue.
    if (this.screen.isQueuePaused) {
      this.screen.unsteadyAt = performance.now();
      if (startsTurn) this.screen.turnAskedAt = performance.now();
    }
    const fate = await this.fateOfKey({ isMessageInTurn });
    if (fate === "taken") return OK;
    if (fate === "ignored" && !(key === "submit" && this.hasNewKeys())) {
      return {
        ...fail("Codex did not take the draft; it is still there. Send it from the terminal."),
        delivered: true,
      };
    }
    this.padded = undefined;
    return (await this.channel.write("", { step: "pad" }))
      ? this.press(key)
      : fail("Codex exited.");
  }

  async sees(look: (view: ComposerView) => boolean): Promise<boolean> {
    const isSo = (view: View) => (view.kind === "composer" && view.isUp && look(view)) || undefined;
    return (await this.screen.until(isSo, this.channel.signal, ECHO_MS)) ?? false;
  }

  async emptied(): Promise<void> {
    await this.sees((view) => view.isEmpty);
  }

  async rest({ isBrief = false } = {}): Promise<ComposerView> {
    const isBusy = (view: View) => (asUp(view) ? undefined : true);
    for (let ms = REST_MS; await this.screen.until(isBusy, this.channel.signal, ms);) {
      await this.ready();
      if (isBrief) ms = NEXT_PAGE_MS;
    }
    return this.ready();
  }

  private async fateOfKey({ isMessageInTurn }: { isMessageInTurn: boolean }) {
    const { signal } = this.channel;
    const before = this.channel.progress()?.before;
    const isGone = (view: View) =>
      view.kind !== "composer" || !before || view.draft.head !== before.head || view.isEmpty;
    for (;;) {
      const frame = this.screen.frame;
      const next = await this.screen.until((v) => (isGone(v) ? v : undefined), signal, ECHO_MS);
      // A dialog opened, and may have taken the key. If it did, the draft is still there when it
      // closes.
      if (next?.kind === "dialog" && isMessageInTurn) {
        return isGone(await this.ready()) ? "taken" : "intercepted";
      }
      if (next) {
        // A screen that cannot be read may be just a redraw, with the draft still there after it.
        await this.screen.until((view) => view.kind !== "unknown" || undefined, signal, REDRAW_MS);
        if (isGone(this.screen.view)) return "taken";
      } else if (this.screen.frame > frame) return "ignored";
      // Codex has drawn nothing, so it has not read the key yet.
      else await this.nextFrame(frame);
    }
  }

  /** Reloads the keymap and returns whether its keys changed: Codex may have reread its config. */
  private hasNewKeys(): boolean {
    const { keymap } = this.channel;
    const keys = () => JSON.stringify([keymap.key("submit"), keymap.key("queue")]);
    const old = keys();
    keymap.reload();
    return keys() !== old;
  }

  /**
   * Waits for a composer in which the submit key has a known effect: no turn is about to start or
   * stop.
   */
  private async steady(): Promise<ComposerView> {
    for (;;) {
      const view = await this.ready();
      // A message sent while a turn is being stopped runs, and also comes back as a draft.
      const left = this.screen.unsteadyAt + UNSTEADY_MS - performance.now();
      if (left > 0) await this.screen.until(() => undefined, this.channel.signal, left);
      else if (performance.now() - this.screen.turnAskedAt < TURN_START_MS)
        await this.nextView(view);
      else if (!view.hasFollowUps || view.isWorking || this.screen.isQueuePaused) return view;
      else {
        // Follow-ups are listed but no turn runs. Either one starts soon, or Codex's queue is
        // paused.
        const hasMoved = (now: View) =>
          now.kind !== "composer" || now.isWorking || !now.hasFollowUps || undefined;
        const moved = await this.screen.until(hasMoved, this.channel.signal, ECHO_MS);
        if (!moved) this.screen.isQueuePaused = true;
      }
    }
  }

  /** Pastes a space, which makes Codex hold approvals back for another second. */
  private async pad(view: ComposerView): Promise<void> {
    const frame = this.screen.frame;
    const startedAt = performance.now();
    const note = { step: "pad", before: view.draft, tail: "" } as const;
    if (!(await this.channel.write(encodePaste(" "), note, { cursor: view.cursor })))
      await this.nextView(view);
    else if ((await this.fateOfPaste({ frame, bytes: 1 })) === "arrived") {
      this.pastedAt = startedAt;
      const { draft } = await this.ready();
      const isOurs = draft.head === view.draft.head && !isSameDraft(draft, view.draft);
      this.padded = isOurs ? draft : undefined;
    }
  }

  /**
   * Whether a paste reached the draft. A dialog that opens during a paste swallows the text, so
   * this reads the draft once the composer is back.
   */
  private async fateOfPaste(written: { frame: number; bytes: number }) {
    const { before, tail = "" } = this.channel.progress() ?? {};
    if (!before) return "arrived";
    let wasInterrupted = written.frame < 0;
    for (;;) {
      await this.screen.until((view) => {
        wasInterrupted ||= !asComposer(view);
        return asUp(view);
      }, this.channel.signal);
      const sign = await this.screen.until(
        (view) => {
          const draft = asUp(view)?.draft;
          if (!draft) return "interrupted";
          if (!isSameComposer(before, draft)) return "unknown";
          return showsPaste(before, draft, tail) ? "arrived" : undefined;
        },
        this.channel.signal,
        ECHO_MS + written.bytes * ECHO_MS_PER_BYTE,
      );
      if (sign === "arrived" || sign === "unknown") return sign;
      if (sign === "interrupted") wasInterrupted = true;
      else if (this.screen.frame === written.frame) await this.nextFrame(written.frame);
      else return judgeSilence(before, (await this.ready()).draft, tail, wasInterrupted);
    }
  }

  private nextFrame(frame: number) {
    return this.screen.until(() => this.screen.frame > frame || undefined, this.channel.signal);
  }

  private nextView(seen: View) {
    return this.screen.until(
      (view) => view !== seen || undefined,
      this.channel.signal,
      this.retryMs,
    );
  }
}

/** The fate of a paste that did not show in the draft in time, though Codex has redrawn. */
function judgeSilence(before: Draft, now: Draft, tail: string, wasInterrupted: boolean) {
  // With no dialog in between, weaker signs will do. Codex draws some text differently from how it
  // was sent, and pasting the same line again into a scrolled draft changes nothing on screen.
  if (!wasInterrupted)
    return endsInPaste(now, tail) || !isSameDraft(before, now) ? "arrived" : "unknown";
  return isSameDraft({ ...before, row: now.row, col: now.col }, now) ? "dropped" : "unknown";
}
