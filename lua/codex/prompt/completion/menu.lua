--- Shows the server's items in Neovim's own menu: as you type, and on CTRL-X CTRL-O.
--- vim.lsp.completion will not do: it drops fuzzy matches, cuts a path at its first space in 0.11,
--- and leaves a paired `}`.
local client = require("codex.prompt.completion.client")
local has_engine = require("codex.prompt.completion.engine")
local words = require("codex.prompt.completion.word")

local M = {}

local OURS = "codex.nvim"

--- The word that the open menu is for.
---@type codex.Word?
local shown
local is_closer_removed = false
--- Whether Backspace has closed the menu. It is then opened again for the shorter word.
local is_interrupted = false
local is_after_ctrl_x = false

--- Removes the `}` or `"` that a pairing plugin added while a match is chosen, since the match has its
--- own.
---@param is_chosen boolean
local function settle_closer(is_chosen)
  if shown and shown.closer and is_chosen ~= is_closer_removed then
    local row, column = unpack(vim.api.nvim_win_get_cursor(0))
    local is_there = vim.api.nvim_get_current_line():sub(column + 1, column + 1) == shown.closer
    if row - 1 == shown.row and (is_there or not is_chosen) then
      local last = column + (is_chosen and 1 or 0)
      local text = is_chosen and "" or shown.closer
      vim.api.nvim_buf_set_text(0, shown.row, column, shown.row, last, { text })
      vim.api.nvim_win_set_cursor(0, { row, column })
      is_closer_removed = is_chosen
    end
  end
end

---@return boolean
local function is_chosen()
  return vim.fn.complete_info({ "selected" }).selected >= 0
end

---@param word codex.Word
---@param items lsp.CompletionItem[]
local function show(word, items)
  local entries = vim.tbl_map(function(item)
    local summary = item.labelDetails and item.labelDetails.description
    -- `equal`: a fuzzy match need not start with what was typed.
    return { word = item.label, menu = summary, info = item.documentation, equal = 1, user_data = OURS }
  end, items)
  vim.fn.complete(word.start + 1, entries)
  shown = #entries > 0 and word or nil
  is_closer_removed = false
  is_interrupted = false
end

local function ask()
  local buf = vim.api.nvim_get_current_buf()
  local word = words.at_cursor()
  if not word then
    return shown and vim.fn.mode() == "i" and show(shown, {})
  end
  local server = client.attach(buf)
  local params = vim.lsp.util.make_position_params(0, "utf-8")
  return server
    and server:request("textDocument/completion", params, function(_, list)
      local is_typing = vim.api.nvim_get_current_buf() == buf and vim.fn.mode() == "i"
      if list and is_typing and not is_chosen() and vim.deep_equal(words.at_cursor(), word) then
        show(word, list.items)
      end
    end, buf)
end

--- Asks for the matches on CTRL-X CTRL-O. They come later, so -3 tells Neovim not to wait for them.
---@return integer
function M.omnifunc()
  -- Without CTRL-X, the caller is a completion plugin's omni source or 'autocomplete'.
  if is_after_ctrl_x then
    is_after_ctrl_x = false
    vim.schedule(ask)
  end
  return -3
end

---@param buf integer
function M.attach(buf)
  vim.bo[buf].omnifunc = "v:lua.require'codex.prompt.completion.menu'.omnifunc"
  vim.bo[buf].completeopt = "menuone,noselect,popup"
  local has_typed = false
  vim.api.nvim_create_autocmd("InsertCharPre", {
    buffer = buf,
    callback = function()
      has_typed = true
      is_after_ctrl_x = false
    end,
  })
  vim.api.nvim_create_autocmd("ModeChanged", {
    buffer = buf,
    callback = function()
      is_after_ctrl_x = is_after_ctrl_x or vim.v.event.new_mode == "ix"
    end,
  })
  vim.api.nvim_create_autocmd({ "TextChangedI", "TextChangedP" }, {
    buffer = buf,
    callback = function()
      settle_closer(is_chosen())
      -- Choosing a match also changes the text, and must not reopen the menu.
      local is_edited = shown and not is_chosen() and not vim.deep_equal(words.at_cursor(), shown)
      if is_edited or is_interrupted or (has_typed and not is_chosen() and not has_engine()) then
        ask()
      end
      has_typed = false
      is_interrupted = false
    end,
  })
  vim.api.nvim_create_autocmd("InsertLeave", {
    buffer = buf,
    callback = function()
      has_typed = false
      is_interrupted = false
      shown = nil
    end,
  })
  vim.api.nvim_create_autocmd("CompleteDone", {
    buffer = buf,
    callback = function()
      local is_taken = vim.v.completed_item.user_data == OURS
      settle_closer(is_taken)
      is_interrupted = shown ~= nil and not is_taken and vim.v.event.reason == "discard"
      shown = nil
    end,
  })
end

return M
