/** The window functions of lua/codex/chat/init.lua. */
export interface ChatWindow {
  reveal(root: string, options: { focus: boolean }): void;
  hide(root: string): void;
}
