import type { Location } from '@fs/core';
import { StoreError } from '@fs/core/driver';
import type { Attempt, BlobDriver, ObjectInfo, ObjectRef, ReadAnswer, ReadRequest } from '@fs/core/driver';
import type { Body } from './body.js';
import type { Call, Network } from './network.js';

const VERSION = '1';

const refuse = (): Promise<never> => Promise.reject(new StoreError('ENOTSUP', 'a simulated store can only be read'));

/** A store behind a simulated network. The location `sim://store/N`, with any ending, is a file of N zeros. */
export class SimulatedDriver implements BlobDriver {
  readonly schemes = ['sim'];
  readonly readsFromEnd = true;
  readonly readOnly = true;
  /** It sends nothing, and only says that a request may run on. */
  readonly transport = { holdsBodies: true, send: refuse, close: (): void => {} };
  readonly list = refuse;
  readonly put = refuse;
  readonly delete = refuse;

  constructor(private readonly network: Network) {}

  resolve({ path }: Location): ObjectRef {
    return { bucket: 'store', key: path };
  }

  async stat({ key }: ObjectRef, attempt: Attempt): Promise<ObjectInfo> {
    await this.#sendWithoutBody(attempt);
    return { size: parseInt(key), lastModified: new Date(0), version: VERSION };
  }

  async read({ key }: ObjectRef, request: ReadRequest, attempt: Attempt): Promise<ReadAnswer> {
    const size = parseInt(key);
    const position = request.fromEnd ? Math.max(0, size - request.length) : request.position;
    const end = Math.min(size, position + request.length);
    if (end <= position) {
      await this.#sendWithoutBody(attempt);
      throw new StoreError('EOF', 'the range starts past the end');
    }
    const body = await this.#send({ position, length: end - position }, attempt);
    return { position, end, size, version: VERSION, describe: () => ({ lastModified: new Date(0) }), body };
  }

  async #send(call: Call, attempt: Attempt): Promise<Body> {
    const { body, roundTripMs } = await this.network.send({ ...call, wantsFastest: true, signal: attempt.signal });
    attempt.connected?.(roundTripMs);
    return body;
  }

  async #sendWithoutBody(attempt: Attempt): Promise<void> {
    await (await this.#send({ length: 0 }, attempt)).toArray();
  }
}
