import { once } from 'node:events';
import { readFile, truncate } from 'node:fs/promises';
import { get, type IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import type { Counters } from './exchange.js';

/** A request that nginx has finished, or that its client has left. */
export interface NginxRequest {
  /** The serial number of its connection. */
  connection: number;
  /** The bytes of the body that nginx gave to its socket. If the client left early, some never arrived. */
  bytesSent: number;
  /** Empty without a `Range` header. */
  range: string;
}

/** What nginx has seen: requests from its log, and connections from its status page, on a socket in `directory`. */
export class NginxMeter {
  readonly #log: string;
  readonly #socket: string;
  /** Those before the last reset, and this meter's own. */
  #uncountedConnections = 0;

  constructor(directory: string) {
    this.#log = join(directory, 'log');
    this.#socket = join(directory, 'status');
  }

  /** For nginx's `http` block. */
  get directives(): string {
    return `
      log_format meter escape=json '{"connection":$connection,"bytesSent":$body_bytes_sent,"range":"$http_range"}';
      access_log ${this.#log} meter;
      server { listen unix:${this.#socket}; access_log off; location / { stub_status; } }`;
  }

  /** Whether nginx has started. */
  answers(): Promise<boolean> {
    return this.#status().then(Boolean, () => false);
  }

  /** The requests since `resetCounters`, in the order of their ends. It waits until none is being answered. */
  async requests(): Promise<NginxRequest[]> {
    while ((await this.#status()).answering > 0) await setTimeout(10);
    const lines = (await readFile(this.#log, 'utf8')).split('\n').slice(0, -1);
    return lines.map((line) => JSON.parse(line) as NginxRequest);
  }

  /** The totals of {@link requests}, and the connections that were opened, with a request or without. */
  async counters(): Promise<Pick<Counters, 'requests' | 'connections' | 'bytesSent'>> {
    const requests = await this.requests();
    const bytesSent = requests.reduce((sum, request) => sum + request.bytesSent, 0);
    return { requests: requests.length, connections: (await this.#status()).connections, bytesSent };
  }

  async resetCounters(): Promise<void> {
    const { connections } = await this.#status();
    this.#uncountedConnections += connections;
    await truncate(this.#log);
  }

  async #status(): Promise<{ connections: number; answering: number }> {
    const [response] = (await once(get({ socketPath: this.#socket, agent: false }), 'response')) as [IncomingMessage];
    const [, accepted, writing] = /requests\s+(\d+)[^]*Writing: (\d+)/.exec(await text(response))!;
    return { connections: Number(accepted) - ++this.#uncountedConnections, answering: Number(writing) - 1 };
  }
}
