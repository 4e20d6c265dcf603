import { once } from 'node:events';
import { createServer, request, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

/** An answer that is held whole, so that a fault can change it. */
export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

/** One request in the proxy. */
export interface Exchange {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
  response: ServerResponse;
  /** Asks Azurite, with the request as it is now. */
  forward(): Promise<Answer>;
}

/** Gives the answer to send, or nothing if it deals with the response itself. */
export type Fault = (exchange: Exchange) => Promise<Answer | void> | Answer | void;

/** A server before Azurite that fails on demand. */
export interface FaultProxy extends AsyncDisposable {
  endpoint: string;
  /** Each request so far, as `METHOD /path?query`. */
  log: string[];
  /** Applies `fault` to the next requests whose line in the log matches. */
  inject(line: RegExp, fault: Fault, times?: number): void;
}

/** Refuses as Azure does. */
export function refusal(status: number, code: string, message = code): Fault {
  const body = Buffer.from(`<Error><Code>${code}</Code><Message>${message}</Message></Error>`);
  return () => ({ status, headers: { 'x-ms-error-code': code }, body });
}

/** Lets the request take effect, and loses its answer. */
export const loseAnswer: Fault = async (exchange) => {
  await exchange.forward();
  exchange.response.destroy();
};

/** Sends half of the body, and then does `rest`. */
export function halfBody(rest: (response: ServerResponse) => unknown): Fault {
  return async (exchange) => {
    const { status, headers, body } = await exchange.forward();
    exchange.response
      .writeHead(status, headers)
      .write(body.subarray(0, body.length / 2), () => rest(exchange.response));
  };
}

/** Passes the real answer on with other headers. */
export function withHeaders(headers: IncomingHttpHeaders): Fault {
  return async (exchange) => {
    const answer = await exchange.forward();
    return { ...answer, headers: { ...answer.headers, ...headers } };
  };
}

/** Passes the real answer on with another text. */
export function withText(change: (text: string) => string): Fault {
  return async (exchange) => {
    const answer = await exchange.forward();
    delete answer.headers['content-length'];
    return { ...answer, body: Buffer.from(change(answer.body.toString())) };
  };
}

function ask(port: string, { method, url: path, headers, body }: Exchange): Promise<Answer> {
  return new Promise((resolve, reject) => {
    request({ host: '127.0.0.1', port, method, path, headers, agent: false }, (answer) => {
      resolve(buffer(answer).then((body) => ({ status: answer.statusCode!, headers: answer.headers, body })));
    })
      .on('error', reject)
      .end(body);
  });
}

/** Starts a proxy for the account at `endpoint`. */
export async function startProxy(endpoint: string): Promise<FaultProxy> {
  const { port, pathname } = new URL(endpoint);
  const log: string[] = [];
  const rules: { line: RegExp; fault: Fault; times: number }[] = [];
  const server = createServer((incoming, response) => {
    const { method = '', url = '', headers } = incoming;
    log.push(`${method} ${url}`);
    const rule = rules.find(({ line, times }) => times > 0 && line.test(`${method} ${url}`));
    if (rule) rule.times--;
    const serve = async (body: Buffer): Promise<void> => {
      const exchange: Exchange = { method, url, headers, body, response, forward: () => ask(port, exchange) };
      const answer = await (rule ? rule.fault(exchange) : exchange.forward());
      if (answer) response.writeHead(answer.status, answer.headers).end(answer.body);
    };
    buffer(incoming)
      .then(serve)
      .catch(() => response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}${pathname}`,
    log,
    inject: (line, fault, times = 1) => void rules.push({ line, fault, times }),
    async [Symbol.asyncDispose]() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
