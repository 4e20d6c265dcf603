export { AzureFileSystem, createFileSystem } from './azure-file-system.js';
export type { AzureOptions, TokenCredential } from './options.js';
