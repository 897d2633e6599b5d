-- The user's config in every test: it records what the plugin says and picks.
_G.T = { messages = {}, events = {}, results = {} }

vim.o.columns = 200
vim.o.lines = 50
vim.o.swapfile = false

function vim.notify(message)
  table.insert(T.messages, message)
  -- Fails the test that it happens in.
  if message:find("Lua and host disagree") then
    io.stderr:write(debug.traceback(message))
  end
end

function vim.ui.select(items, options, choose)
  T.picker = {
    prompt = options.prompt,
    labels = vim.tbl_map(options.format_item or tostring, items),
    choose = function(index)
      T.picker = nil
      choose(items[index], index)
    end,
  }
end

function vim.ui.input(options, answer)
  T.input = { prompt = options.prompt, default = options.default, answer = answer }
end

--- The last part of a buffer's name: "a.txt", "terminal", "chat".
function T.purpose(buf)
  local name = vim.fs.basename(vim.fn.bufname(buf))
  return name:match("^%[Codex (%l+)") or name
end

function T.named(purpose)
  return vim.iter(vim.api.nvim_list_bufs()):find(function(buf)
    return T.purpose(buf) == purpose
  end)
end

function T.on_done(ok, err)
  table.insert(T.results, { ok = ok, err = err })
end

vim.api.nvim_create_autocmd("User", {
  pattern = "Codex*",
  callback = function(event)
    table.insert(T.events, { name = event.match, data = event.data })
  end,
})

function T.buffers(filetype)
  return vim.tbl_filter(function(buf)
    return vim.bo[buf].filetype == filetype
  end, vim.api.nvim_list_bufs())
end

function T.text(buf)
  return buf and table.concat(vim.api.nvim_buf_get_lines(buf, 0, -1, false), "\n") or ""
end

--- The newest Codex terminal.
function T.terminal()
  return table.remove(T.buffers("codex_terminal"))
end

function T.chat()
  return T.text(T.buffers("codex_chat")[1])
end

function T.report()
  local logs = package.loaded["codex.editor.log"] and require("codex.editor.log").entries() or {}
  local screens = (T.text(T.terminal()) .. "\n" .. T.chat():sub(-2000)):gsub("%s*\n", "\n")
  local turns = vim.tbl_filter(function(event)
    return vim.startswith(event.name, "CodexTurn")
  end, vim.list_slice(T.events, math.max(1, #T.events - 30)))
  return screens .. vim.inspect({ messages = T.messages, turns = turns, logs = logs, error = vim.v.errmsg })
end
