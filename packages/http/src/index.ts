export { HttpFileSystem, createFileSystem } from './http-file-system.js';
export type { HttpHeaders, HttpOptions } from './options.js';
