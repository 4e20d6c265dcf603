import { Downloader } from '../../download/downloader.js';
import { FirstRead } from '../../download/first-read.js';
import { PROMPT_BYTES } from '../../download/link/link-model.js';
import { ParallelReader } from '../../download/parallel-reader.js';
import { LIMITS } from '../../limits.js';
import { onAbort, withSignals } from '../../support/abort.js';
import { checking } from '../../support/checksum.js';
import { MIB } from '../../support/sizes.js';
import { startingOver } from '../../support/start-over.js';
import { checkReadSize } from '../../support/validate.js';
import { readPieces } from '../../transfer/read-pieces.js';
import type { BlobHandle } from './blob.js';
import { BlobReadBackend } from './read-backend.js';
import { ResumingReader } from './resuming-read.js';

/** A whole object is hashed in pieces of this size, while the later ones come. */
const PIECE_BYTES = 8 * MIB;

/** Reads `length` bytes, or as many as there are, with one request. Its answer tells how many to allocate. */
export async function readPart(
  file: BlobHandle,
  from: number | 'end',
  length: number,
  signal?: AbortSignal,
): Promise<Uint8Array> {
  const blob = file.beginReading();
  const reader = new ResumingReader(blob);
  const start = from === 'end' ? 0 : from;
  // One byte past the limit is enough to be refused, and no server need parse more.
  const asked = Math.min(length, LIMITS.readBytes + 1, Number.MAX_SAFE_INTEGER - start);
  let bytes: Uint8Array | undefined;
  const part = (): Uint8Array => {
    const count = Math.max(0, Math.min(length, reader.pin!.size - start));
    checkReadSize(count, blob.location);
    return (bytes ??= new Uint8Array(count));
  };
  try {
    await (asked > 0 ? reader.read(from, asked, part, { signal }) : reader.stat('read', signal));
    return part();
  } finally {
    await blob.endReading();
  }
}

/** Reads a whole object, and again if it differs from the checksum that the store states. */
export function readObject(blob: BlobHandle, signal?: AbortSignal): Promise<Uint8Array> {
  return startingOver(() => {
    const reading = blob.beginReading();
    return readOnce(reading, signal).finally(() => reading.endReading());
  });
}

/** The answer to the first request names the size and the version, and the rest is asked for at once. */
async function readOnce(blob: BlobHandle, signal?: AbortSignal): Promise<Uint8Array> {
  const reader = new ResumingReader(blob);
  const { maxRequestBytes = Infinity, maxConcurrency = Infinity } = blob.driver.hints ?? {};
  const link = blob.link!;
  const firstBytes = Math.min(PROMPT_BYTES, maxRequestBytes);
  const runEnd = Downloader.openingRunEnd(link, { maxConcurrency, maxRunBytes: maxRequestBytes });
  let bytes: Uint8Array | undefined;
  let found!: () => void;
  const finding = new Promise<void>((resolve) => (found = resolve));
  const whole = (): Uint8Array => {
    checkReadSize(reader.pin!.size, blob.location);
    found();
    return (bytes ??= new Uint8Array(reader.pin!.size));
  };
  const first = new FirstRead(link, runEnd, (call) =>
    reader.read(0, firstBytes, whole, { ...call, holdSignal: call.signal, whole: true }),
  );
  const stop = onAbort(signal, (reason) => first.cancel(reason));
  try {
    await Promise.race([finding, first.done]);
    if (whole().length <= firstBytes) await first.done;
    if (whole().length > firstBytes || reader.pin!.checksum)
      await readRest(blob, reader, whole(), { read: first, bytes: firstBytes }, signal);
    return whole();
  } finally {
    stop();
    reader.close();
  }
}

/** Fills and checks `whole`, whose start the `first` read brings. */
function readRest(
  blob: BlobHandle,
  reader: ResumingReader,
  whole: Uint8Array,
  first: { read: FirstRead; bytes: number },
  signal: AbortSignal | undefined,
): Promise<void> {
  const end = whole.length;
  const isLong = end > first.bytes;
  // Only the answer for all of an object states its checksum, and a large one is worth a request to be sure.
  const asks = isLong && end > Math.min(first.read.range.end, PIECE_BYTES);
  async function* pieces(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    if (!isLong) return void (yield whole);
    const place = (position: number, length: number): Uint8Array => whole.subarray(position, position + length);
    const source = new ParallelReader(new BlobReadBackend(reader, end, blob.hints), end, first);
    try {
      yield* readPieces(source, {
        end,
        pieceBytes: PIECE_BYTES,
        concurrency: Math.ceil(end / PIECE_BYTES),
        place,
        signal,
      });
    } finally {
      source.close();
    }
  }
  return withSignals([signal], async (controller) => {
    const checked = checking(pieces(controller.signal), blob.check(reader.pin!, asks, controller.signal));
    try {
      while (!(await checked.next()).done);
    } catch (error) {
      controller.abort();
      first.read.cancel();
      throw error;
    }
  });
}
