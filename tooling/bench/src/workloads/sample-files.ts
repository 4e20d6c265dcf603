import { buffer } from 'node:stream/consumers';
import { patternAt } from '@fs/servers/pattern';

/** The value in a column and row of the Parquet file. Hardly any two are alike, so it does not compress. */
export const cellValue = (column: number, row: number): number =>
  (Math.imul(row + 1, 0x9e3779b1 + 2 * column) >>> 0) / 7;

/** The name of an entry of the zip. */
export const entryName = (index: number): string => `data/part-${index}.bin`;

/** Where in the synthetic pattern the content of that entry starts. */
export const entryOffset = (index: number): number => index * 1_000;

/** A Parquet file of doubles, in row groups of 100,000 rows. */
export async function parquetFile(columns: number, rows: number): Promise<Uint8Array> {
  const { parquetWriteBuffer } = await import('hyparquet-writer');
  const columnData = Array.from({ length: columns }, (_, column) => ({
    name: `c${column}`,
    type: 'DOUBLE' as const,
    nullable: false,
    encoding: 'PLAIN' as const,
    data: Float64Array.from({ length: rows }, (_, row) => cellValue(column, row)),
  }));
  return new Uint8Array(parquetWriteBuffer({ columnData, codec: 'UNCOMPRESSED', rowGroupSize: 100_000 }));
}

/** A zip of stored entries with the given sizes. */
export async function zipFile(sizes: readonly number[]): Promise<Uint8Array> {
  const zip = new (await import('yazl')).ZipFile();
  sizes.forEach((size, index) =>
    zip.addBuffer(patternAt(entryOffset(index), size), entryName(index), { compress: false }),
  );
  zip.end();
  return buffer(zip.outputStream);
}

/** The value of a pixel of the TIFF. */
export const pixelValue = (x: number, y: number): number => (x * 31 + y * 17) & 0xffff;

/** A square, uncompressed TIFF of 16-bit pixels in tiles of 256, with its directory first as in a cloud-optimised one. */
export function tiledTiff(side: number): Uint8Array {
  const [TILE, SHORT, LONG] = [256, 3, 4];
  const across = side / TILE;
  const [tiles, tileBytes] = [across ** 2, 2 * TILE ** 2];
  const offsetsAt = 256;
  const countsAt = offsetsAt + 4 * tiles;
  const dataAt = countsAt + 4 * tiles;
  const fields = [
    [256, LONG, 1, side], // width
    [257, LONG, 1, side], // height
    [258, SHORT, 1, 16], // bits a sample
    [259, SHORT, 1, 1], // no compression
    [262, SHORT, 1, 1], // black is zero
    [277, SHORT, 1, 1], // samples a pixel
    [322, SHORT, 1, TILE], // tile width
    [323, SHORT, 1, TILE], // tile height
    [324, LONG, tiles, offsetsAt],
    [325, LONG, tiles, countsAt],
  ] as const;
  const file = Buffer.alloc(dataAt + tiles * tileBytes);
  file.write('II*\0\x08', 'latin1');
  let at = file.writeUInt16LE(fields.length, 8);
  for (const [tag, type, count, value] of fields) {
    at = file.writeUInt32LE(value, file.writeUInt32LE(count, file.writeUInt16LE(type, file.writeUInt16LE(tag, at))));
  }
  for (let tile = 0; tile < tiles; tile++) {
    at = dataAt + tile * tileBytes;
    file.writeUInt32LE(at, offsetsAt + 4 * tile);
    file.writeUInt32LE(tileBytes, countsAt + 4 * tile);
    const [left, top] = [(tile % across) * TILE, Math.floor(tile / across) * TILE];
    for (let y = top; y < top + TILE; y++)
      for (let x = left; x < left + TILE; x++) at = file.writeUInt16LE(pixelValue(x, y), at);
  }
  return file;
}
