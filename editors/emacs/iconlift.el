;;; iconlift.el --- iconlift's language server for icon-mode  -*- lexical-binding: t -*-

;; Load this from your init file.  Eglot comes with Emacs 29, and is a package for earlier versions.
;; For Icon rather than Unicon, add "--icon" to the command.

(require 'eglot)
(add-to-list 'auto-mode-alist '("\\.icn\\'" . icon-mode))
(add-to-list 'eglot-server-programs '(icon-mode "iconlift" "--lsp"))
(add-hook 'icon-mode-hook #'eglot-ensure)

(provide 'iconlift)
