-- Generated from src/commands/plugs.ts by `npm run generate`.
return {
  { mode = "", lhs = "<Plug>(codex-send)", rhs = "v:lua.require'codex.prompt.operator'.start()", expr = true },
  { mode = "n", lhs = "<Plug>(codex-send-line)", rhs = "v:lua.require'codex.prompt.operator'.start() . '_'", expr = true },
  { mode = "", lhs = "<Plug>(codex-toggle)", rhs = "<Cmd>Codex<CR>" },
  { mode = "", lhs = "<Plug>(codex-chat)", rhs = "<Cmd>CodexChat<CR>" },
  { mode = "", lhs = "<Plug>(codex-ask)", rhs = "<Cmd>CodexAsk<CR>" },
  { mode = "", lhs = "<Plug>(codex-prompt)", rhs = "<Cmd>CodexPrompt<CR>" },
  { mode = "", lhs = "<Plug>(codex-compose)", rhs = "<Cmd>CodexCompose<CR>" },
  { mode = "", lhs = "<Plug>(codex-comment)", rhs = "<Cmd>CodexComment<CR>" },
  { mode = "", lhs = "<Plug>(codex-mention)", rhs = "<Cmd>CodexMentionFile<CR>" },
  { mode = "", lhs = "<Plug>(codex-approvals)", rhs = "<Cmd>CodexApprovals<CR>" },
  { mode = "", lhs = "<Plug>(codex-changes)", rhs = "<Cmd>CodexChanges<CR>" },
  { mode = "", lhs = "<Plug>(codex-keep)", rhs = "<Cmd>CodexKeep<CR>" },
  { mode = "", lhs = "<Plug>(codex-revert)", rhs = "<Cmd>CodexRevert<CR>" },
  { mode = "", lhs = "<Plug>(codex-next-hunk)", rhs = "<Cmd>lua require('codex').next_hunk(vim.v.count1)<CR>" },
  { mode = "", lhs = "<Plug>(codex-prev-hunk)", rhs = "<Cmd>lua require('codex').prev_hunk(vim.v.count1)<CR>" },
  { mode = "", lhs = "<Plug>(codex-interrupt)", rhs = "<Cmd>CodexInterrupt<CR>" },
}
