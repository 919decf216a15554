-- Starts iconlift's language server for .icn files, in Neovim 0.7 or later.
-- Copy this to ~/.config/nvim/plugin. For Icon rather than Unicon, add "--icon" to the command.
local command = { "iconlift", "--lsp" }
local client

vim.cmd("filetype on")
vim.api.nvim_create_autocmd("FileType", {
  pattern = "icon",
  callback = function(event)
    local settings = { name = "iconlift", cmd = command, root_dir = vim.fn.getcwd() }
    if vim.lsp.start then
      vim.lsp.start(settings)
    else
      client = client or vim.lsp.start_client(settings)
      vim.lsp.buf_attach_client(event.buf, client)
    end
    vim.bo[event.buf].omnifunc = "v:lua.vim.lsp.omnifunc"
    local keys = { K = "hover", gd = "definition", grr = "references", grn = "rename", gra = "code_action" }
    for key, action in pairs(keys) do
      vim.keymap.set("n", key, function() vim.lsp.buf[action]() end, { buffer = event.buf })
    end
  end,
})
