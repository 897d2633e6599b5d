--- As in "1 file" and "2 files".
---@param count integer
---@param one string
---@param many string? if it is not `one` with an s, as in "files are"
---@return string
return function(count, one, many)
  return ("%d %s"):format(count, count == 1 and one or many or one .. "s")
end
