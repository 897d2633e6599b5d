const ex = (command: string) => `vim.cmd([[${command}]])`;
const withOption = (option: string, command: string) =>
  ex(`set ${option} | silent ${command} | set ${option.replace(/=.*/, "")}&`);

/** Lua that has the current buffer written, in each way that people do it. Some write a moment later. */
export const WAYS_TO_SAVE = {
  write: ex("silent write"),
  noautocmd: ex("silent noautocmd write"),
  wall: ex("silent noautocmd wall"),
  "on FocusLost": `${ex("autocmd FocusLost * ++once silent! update")} ${ex("doautocmd FocusLost")}`,
  "on BufLeave": `${ex("autocmd BufLeave * ++once silent! update")} ${ex("new | close")}`,
  "all events ignored": withOption("eventignore=all", "write"),
  "BufWritePre ignored": withOption("eventignore=BufWritePre", "write"),
  "BufWritePost ignored": withOption("eventignore=BufWritePost", "write"),
  autowrite: withOption("autowrite", "execute '!true'"),
  autowriteall: ex("set autowriteall nohidden | silent noautocmd enew | set autowriteall& hidden&"),
  "by a rename": withOption("backupcopy=no", "noautocmd write"),
  "from a timer": `local buf = vim.api.nvim_get_current_buf()
    vim.defer_fn(function()
      vim.api.nvim_buf_call(buf, function() ${ex("silent noautocmd update")} end)
    end, 1)`,
  "and then wiped": ex("silent noautocmd write | noautocmd enew | noautocmd bwipeout #"),
  "and then read again": ex("silent noautocmd write | silent edit"),
};
