--- Tells when files change. It watches their folders, because a watch on a file ends when the file is
--- replaced.
---@param on_change fun(path: string) runs in a fast context, for any file of a watched folder
---@return fun(files: table<string, any>) watch sets which files, by path, are watched from now on
return function(on_change)
  ---@type table<string, uv.uv_fs_event_t>
  local watches = {}

  return function(files)
    local wanted = {}
    for path in pairs(files) do
      wanted[vim.fs.dirname(path)] = true
    end
    for folder, watch in pairs(watches) do
      if not wanted[folder] then
        watches[folder] = nil
        watch:close()
      end
    end
    for folder in pairs(wanted) do
      watches[folder] = watches[folder] or vim.uv.new_fs_event()
      watches[folder]:start(folder, {}, function(_, name)
        on_change(vim.fs.joinpath(folder, name or ""))
      end)
    end
  end
end
