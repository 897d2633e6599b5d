-- Generated from src/config/limits.ts by `npm run generate`.
return {
  message_chars = 1048576,
  queue_length = 1000,
  diff_bytes = 4194304,
  log_entries = 1000,
  log_entry_bytes = 4000,
}
