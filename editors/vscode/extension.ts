import { ExtensionContext, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

export async function activate(context: ExtensionContext): Promise<void> {
  const settings = workspace.getConfiguration("iconlift");
  const server = {
    command: settings.get<string>("path", "iconlift"),
    args: ["--lsp", ...settings.get<string[]>("arguments", [])],
  };
  const watcher = workspace.createFileSystemWatcher("**/*.icn");
  const client = new LanguageClient("iconlift", server, {
    documentSelector: [{ language: "icon" }],
    synchronize: { fileEvents: watcher },
  });
  context.subscriptions.push(watcher, client);
  await client.start();
}
