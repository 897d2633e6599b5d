import type { Result } from "../../base/outcome";
import type { Guard, Launch } from "../contract";

/** Only the provider that made a handle knows what is in it. */
export type Handle = { readonly __handle: unique symbol };

/**
 * Conditions for a write. Neovim checks them as it writes, which may be long after the host asked.
 */
export type Conditions = Pick<Guard, "cursor" | "pasted_within_ms">;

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
