/** The `<Plug>` mappings. Mode `""` is Normal, Visual and Operator-pending. */
export interface Plug {
  mode: "" | "n";
  lhs: string;
  rhs: string;
  expr?: boolean;
}

const OPERATOR = "v:lua.require'codex.prompt.operator'.start()";

const command = (name: string, run: string): Plug => ({
  mode: "",
  lhs: `<Plug>(codex-${name})`,
  rhs: `<Cmd>${run}<CR>`,
});

const walk = (verdict: string): Plug => ({
  mode: "n",
  lhs: `<Plug>(codex-${verdict}-next)`,
  rhs: `v:lua.require'codex.hunks.walk'.start('${verdict}')`,
  expr: true,
});

export const plugs: Plug[] = [
  { mode: "", lhs: "<Plug>(codex-send)", rhs: OPERATOR, expr: true },
  { mode: "n", lhs: "<Plug>(codex-send-line)", rhs: `${OPERATOR} . '_'`, expr: true },
  { mode: "", lhs: "<Plug>(codex-edit)", rhs: "v:lua.require'codex.edit'.operator()", expr: true },
  command("toggle", "Codex"),
  command("menu", "CodexMenu"),
  command("chat", "CodexChat"),
  command("ask", "CodexAsk"),
  command("task", "CodexTask"),
  command("tasks", "CodexTasks"),
  command("prompt", "CodexPrompt"),
  command("compose", "CodexCompose"),
  command("comment", "CodexComment"),
  command("mention", "CodexMentionFile"),
  command("approvals", "CodexApprovals"),
  command("changes", "CodexChanges"),
  command("hunks", "CodexHunks"),
  walk("keep"),
  walk("revert"),
  command("keep", "CodexKeep"),
  command("revert", "CodexRevert"),
  command("next-hunk", "lua require('codex').next_hunk(vim.v.count1)"),
  command("prev-hunk", "lua require('codex').prev_hunk(vim.v.count1)"),
  command("interrupt", "CodexInterrupt"),
];
