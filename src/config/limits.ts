/** Lua reads these from lua/codex/generated/limits.lua. */
export const limits = {
  /** Codex's own limit, in Unicode code points. */
  message_chars: 1_048_576,
  queue_length: 1000,
  log_entries: 1000,
  log_entry_bytes: 4000,
} as const;
