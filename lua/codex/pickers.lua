--- Actions for pickers. Each adds the chosen files, or matches with their lines, to the draft.
local M = {}

---@param places { path: string?, line: integer? }[]
local function mention(places)
  -- Wait until the picker has closed, so that the workspace comes from the user's buffer and not the
  -- picker's.
  vim.schedule(function()
    local files = vim.tbl_filter(function(place)
      place.line = (place.line or 0) > 0 and place.line or nil
      return place.path ~= nil
    end, places)
    require("codex.prompt.mention").all("file", files, { focus = true })
  end)
end

---@param picker table a snacks.nvim picker
function M.snacks(picker)
  local places = vim.tbl_map(function(item)
    return { path = require("snacks").picker.util.path(item), line = item.line and item.pos and item.pos[1] }
  end, picker:selected({ fallback = true }))
  picker:close()
  mention(places)
end

---@param prompt_bufnr integer
function M.telescope(prompt_bufnr)
  local picker = require("telescope.actions.state").get_current_picker(prompt_bufnr)
  local entries = picker:get_multi_selection()
  local places = vim.tbl_map(function(entry)
    return { path = entry.path or entry.filename, line = entry.text and entry.lnum }
  end, #entries > 0 and entries or { picker:get_selection() })
  require("telescope.actions").close(prompt_bufnr)
  mention(places)
end

---@param selected string[]
---@param opts table fzf-lua's options
function M.fzf_lua(selected, opts)
  mention(vim.tbl_map(function(line)
    local entry = require("fzf-lua.path").entry_to_file(line, opts)
    return { path = entry.path, line = not entry.bufnr and entry.line or nil }
  end, selected))
end

return M
