const { workspace } = require('vscode');
const { LanguageClient } = require('vscode-languageclient/node');

let client;

exports.activate = () => {
  const server = { command: workspace.getConfiguration('prove').get('path'), args: ['lsp'] };
  client = new LanguageClient('prove', server, { documentSelector: [{ language: 'scheme' }] });
  return client.start();
};

exports.deactivate = () => client?.stop();
