import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import * as SQLite from 'wa-sqlite';
import loadModule from 'wa-sqlite/dist/wa-sqlite.mjs';
import { MemoryVFS } from 'wa-sqlite/src/examples/MemoryVFS.js';
import yazl from 'yazl';

/** A Parquet file in which row `i` has `id` i, `price` i / 4 and a `note` of `noteBytes`. */
export function parquetFile(rows: number, noteBytes = 8): Uint8Array {
  const ids = Array.from({ length: rows }, (_, id) => id);
  const columnData = [
    { name: 'id', data: ids, type: 'INT32' as const },
    { name: 'note', data: ids.map((id) => String(id).padEnd(noteBytes, '.')), type: 'STRING' as const },
    { name: 'price', data: ids.map((id) => id / 4), type: 'DOUBLE' as const },
  ];
  return new Uint8Array(parquetWriteBuffer({ columnData, codec: 'UNCOMPRESSED' }));
}

/** A zip in which only the `.txt` entries are deflated. */
export function zipFile(entries: Record<string, Buffer>): Promise<Buffer> {
  const zip = new yazl.ZipFile();
  for (const [name, bytes] of Object.entries(entries)) zip.addBuffer(bytes, name, { compress: name.endsWith('.txt') });
  zip.end();
  return buffer(zip.outputStream);
}

/** The SQLite database that `sql` makes. */
export async function sqliteFile(sql: string): Promise<Uint8Array> {
  const wasmBinary = readFileSync(createRequire(import.meta.url).resolve('wa-sqlite/dist/wa-sqlite.wasm'));
  const sqlite = SQLite.Factory(await loadModule({ wasmBinary }));
  const vfs = new MemoryVFS();
  sqlite.vfs_register(vfs, true);
  const database = await sqlite.open_v2('made');
  await sqlite.exec(database, sql);
  await sqlite.close(database);
  const { data, size } = vfs.mapNameToFile.get('made');
  return new Uint8Array(data, 0, size);
}

const int32s = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer);

/** One block of a BAM file: gzip, with its own length in an extra field. */
function bgzfBlock(content: Buffer): Buffer {
  const gzip = gzipSync(content);
  const block = Buffer.concat([gzip.subarray(0, 10), Buffer.from([6, 0, 66, 67, 2, 0, 0, 0]), gzip.subarray(10)]);
  block[3] = 4;
  block.writeUInt16LE(block.length - 1, 16);
  return block;
}

/** A BAM file with one read of four bases, `first` at chr1:100, and its index. */
export function bamFiles(): { bam: Buffer; bai: Buffer } {
  const BIN = 4681;
  const header = bgzfBlock(
    Buffer.concat([Buffer.from('BAM\x01'), int32s(0, 1, 5), Buffer.from('chr1\0'), int32s(10_000)]),
  );
  const read = Buffer.concat([
    int32s(0, 100, (BIN << 16) | 6, 1, 4, -1, -1, 0),
    Buffer.from('first\0'),
    int32s(4 << 4),
    Buffer.from([0x12, 0x48, 30, 30, 30, 30]),
  ]);
  const reads = bgzfBlock(Buffer.concat([int32s(read.length), read]));
  const [start, end] = [header.length << 16, (header.length + reads.length) << 16];
  return {
    bam: Buffer.concat([header, reads, bgzfBlock(Buffer.alloc(0))]),
    bai: Buffer.concat([Buffer.from('BAI\x01'), int32s(1, 1, BIN, 1, start, 0, end, 0, 1, start, 0)]),
  };
}
