-- Uses the server as a person would, and prints what Neovim makes of its answers.
local function say(...)
  io.stdout:write(table.concat({ ... }, " "), "\n")
end

local function ask(method, pattern)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(pattern) > 0, pattern)
  local _, response = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, vim.lsp.util.make_position_params(), 30000))
  return response.result
end

local function session()
  vim.api.nvim_buf_set_lines(0, 9, 9, true, { "   wirte(1)" })
  assert(vim.wait(30000, function() return #vim.diagnostic.get(0) > 0 end), "no diagnostic")
  local diagnostic = vim.diagnostic.get(0)[1]
  say("diagnostic", diagnostic.lnum, diagnostic.col, vim.split(diagnostic.message, "\n")[1])
  vim.api.nvim_buf_set_lines(0, 9, 10, true, {})
  assert(vim.wait(30000, function() return #vim.diagnostic.get(0) == 0 end), "the diagnostic stays")

  say("hover", vim.split(ask("hover", [[c\.area]]).contents.value, "\n")[2])
  local labels = vim.tbl_map(function(item) return item.label end, ask("completion", [[c\.\zsarea]]))

  vim.lsp.util.jump_to_location(ask("definition", "evens")[1], "utf-16")
  say("definition", vim.fn.expand("%:t"), vim.fn.line("."))
  say("completion", unpack(labels))

  vim.lsp.buf.rename("halves")
  assert(vim.wait(30000, function() return vim.fn.getline("."):find("halves") ~= nil end), "no renaming")
  vim.cmd("silent wall")
end

local is_done, fault = pcall(session)
if not is_done then
  io.stderr:write(fault, "\n")
end
vim.cmd(is_done and "qall!" or "cquit")
