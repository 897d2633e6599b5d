/** Lua reads these from lua/codex/generated/limits.lua. */
export const limits = {
  /** Codex's own limit, in Unicode code points. */
  message_chars: 1_048_576,
  queue_length: 1000,
  /** The largest file that is shown as a diff or undone. */
  diff_bytes: 4 * 2 ** 20,
  log_entries: 1000,
  log_entry_bytes: 4000,
} as const;
