import type { Result } from "../../outcome";
import type { Progress } from "../progress";
import type { Cursor } from "../screen";

/** Only the provider that made a handle knows what is in it. */
export type Handle = { readonly __handle: unique symbol };

export interface Launch {
  root: string;
  argv: string[];
  env: Record<string, string>;
  focus: boolean;
}

/** Checked by Neovim at the moment of the write, which may be long after the host asked. */
export interface Conditions {
  cursor?: Cursor;
  pasted_within_ms?: number;
}

/** Makes a write conditional, and records it for the requests that it serves. */
export interface Guard extends Conditions {
  ids?: number[];
  progress?: Progress;
}

export interface TerminalProvider {
  is_available(): Promise<boolean>;
  /** Starts the program in a window of the current tab. */
  open(launch: Launch): Promise<Result<Handle>>;
  /** Ends the program and removes its windows. Closing twice is harmless. */
  close(handle: Handle): Promise<void>;
  /** Writes raw bytes. False if nothing was written. */
  send(handle: Handle, bytes: string, guard?: Guard): Promise<boolean>;
  /** Shows the terminal in the current tab and, unless told not to, enters it. */
  focus(handle: Handle, options?: { enter: boolean }): Promise<void>;
  /** Hides the terminal if the current tab shows it, else focuses it. The program runs on. */
  toggle(handle: Handle): Promise<void>;
  is_alive(handle: Handle): Promise<boolean>;
  /** Whether Codex's composer has the keyboard. */
  is_ready(handle: Handle): boolean;
  get_bufnr(handle: Handle): number;
}
