--- :CodexCompose: a Markdown buffer for a longer prompt. The text stays when its window is closed.
local ask = require("codex.prompt.ask")
local completion = require("codex.prompt.completion")
local conversations = require("codex.project.conversations")
local draft = require("codex.prompt.draft")
local invocation = require("codex.editor.invocation")
local layout = require("codex.editor.layout")
local project = require("codex.project")
local request = require("codex.host.request")
local reserve = require("codex.editor.reserve_window")
local session = require("codex.editor.session_file")
local snapshot = require("codex.host.snapshot")
local sources = require("codex.prompt.source")

local M = {}

local HEIGHT = 12

--- By conversation. `source` is the selection that the prompt was opened on, if any.
---@type table<string, { buf: integer, source: codex.Source? }>
local composers = {}

--- Opens a Markdown window for writing. Enter and CTRL-S call `finish("send")`, and `q` calls
--- `finish("hide")`.
---@param buf integer
---@param hint string
---@param finish fun(how: "send"|"hide")
function M.open_window(buf, hint, finish)
  local win = layout.window_of(buf)
  if not win then
    win = layout.open(buf, { position = "bottom", height = { cells = HEIGHT } })
    reserve(win)
  end
  if vim.bo[buf].filetype == "" then
    vim.bo[buf].filetype = "markdown"
  end
  vim.wo[win][0].winbar = "%#CodexMuted#" .. hint
  vim.wo[win][0].wrap = true
  for _, key in ipairs({ { "n", "<CR>", "send" }, { { "n", "i" }, "<C-s>", "send" }, { "n", "q", "hide" } }) do
    vim.keymap.set(key[1], key[2], function()
      finish(key[3])
    end, { buffer = buf, nowait = true, desc = "Codex: " .. key[3] })
  end
  draft.enter(win)
end

---@param buf integer
function M.hide(buf)
  vim.cmd.stopinsert()
  for _, win in ipairs(vim.fn.win_findbuf(buf)) do
    layout.make_closable(win)
    vim.api.nvim_win_hide(win)
  end
end

---@param conversation string
---@return boolean is_sent
local function submit(conversation)
  local composer = composers[conversation]
  local text = draft.text(composer.buf)
  local source = composer.source or sources.current()
  if vim.trim(text) == "" or not ask.submit(text, source, snapshot.target(composer.buf)) then
    return false
  end
  composer.source = nil
  draft.set(composer.buf, "")
  return true
end

---@param conversation string
---@param text string goes after what is there
function M.add(conversation, text)
  local composer = composers[conversation]
  if not composer or not vim.api.nvim_buf_is_loaded(composer.buf) then
    session.remove_leftovers()
    composer = {
      buf = draft.create(
        conversation,
        "compose",
        "Ask Codex. { completes placeholders, @ files and $ skills."
      ),
    }
    composers[conversation] = composer
    vim.bo[composer.buf].filetype = "markdown"
    completion.attach(composer.buf, "@${")
  end
  if text ~= "" then
    draft.append(composer.buf, (draft.text(composer.buf) == "" and "" or "\n\n") .. text)
  end
  M.open_window(composer.buf, "Codex prompt: CTRL-S or Enter sends, q hides", function(how)
    if how == "hide" or submit(conversation) then
      M.hide(composer.buf)
    end
  end)
end

---@param selection codex.SelectionOpts?
---@return boolean ok, string? err
function M.run(selection)
  local conversation = project.conversation()
  local source, err = sources.current(selection)
  if not source then
    return request.refuse(err)
  end
  M.add(conversation, "")
  if selection then
    local composer = composers[conversation]
    local text = draft.text(composer.buf)
    composer.source = source
    -- The selection is sent only through the `{selection}` in the text, so deleting that word detaches
    -- it.
    source.is_implied = true
    if not text:find("{selection}", 1, true) then
      draft.append(composer.buf, (text == "" and "" or "\n") .. "{selection}\n")
    end
  end
  return true
end

conversations.on_close(function(conversation)
  local composer = composers[conversation]
  composers[conversation] = nil
  if composer and vim.api.nvim_buf_is_valid(composer.buf) then
    M.hide(composer.buf)
    vim.api.nvim_buf_delete(composer.buf, { force = true })
  end
end)

---@param call codex.Invocation
function M.command(call)
  M.run(invocation.selection_of(call))
end

return M
