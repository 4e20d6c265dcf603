export { MemoryFileSystem, createFileSystem, type MemoryOptions } from './memory-file-system.js';
