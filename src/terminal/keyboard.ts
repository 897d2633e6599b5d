import type { Outcome } from "../base/outcome";
import type { Keymap } from "./keymap";
import type { Progress, Step } from "../host/progress";
import type { Conditions } from "./providers/provider";
import type { ComposerView } from "./screen";

/** How one delivery writes to the terminal, and records how far it has come. */
export interface Channel {
  signal: AbortSignal;
  keymap: Keymap;
  /** The last write made for this delivery, perhaps by an earlier host. */
  progress(): Progress | undefined;
  /** False if nothing was written, as when a condition no longer holds. */
  write(bytes: string, note: Omit<Progress, "batch">, conditions?: Conditions): Promise<boolean>;
  /** Whether the cursor still stands where `view` has it. */
  isCurrent(view: ComposerView): Promise<boolean>;
}

export interface PasteOptions {
  /**
   * Paste even in Codex's shell mode. By default text waits there, since it would run as a command.
   */
  inShellMode?: boolean;
}

/** Types into the composer. A step that the channel's `progress` shows as done is skipped. */
export interface Keyboard {
  /** Waits for the composer. A timed keyboard has no view of it. */
  ready(): Promise<ComposerView | undefined>;
  /** Also waits out the moment after start-up in which Codex refuses slash commands. */
  readyForCommands(): Promise<ComposerView | undefined>;
  /**
   * Also waits for Codex's MCP servers to start. Until then, some keys act as they do during a
   * turn.
   */
  fullyStarted(): Promise<ComposerView | undefined>;
  /**
   * Pastes the text that `compose` returns. It is given the composer, to fit the text to the draft.
   */
  paste(
    step: Step,
    compose: (view: ComposerView | undefined) => string,
    options?: PasteOptions,
  ): Promise<Outcome>;
  /** Presses a key that empties the composer. */
  press(key: "submit" | "clear"): Promise<Outcome>;
  /** Whether the composer passes the test `look` within the time that Codex takes to show a key. */
  sees(look: (view: ComposerView) => boolean): Promise<boolean>;
  /** Waits until Codex shows that its draft was taken away. */
  emptied(): Promise<void>;
  /** Waits until a slash command is over: its dialog closed, its new thread loaded. */
  rest(options?: { isBrief: boolean }): Promise<ComposerView | undefined>;
}
