// A preload that prints, as the process ends, the `Traffic` of its HTTP downloads to standard error.
import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage } from 'node:http';
import type { Traffic } from './job.js';

const sockets = new Set<unknown>();
const traffic: Traffic = { requests: 0, connections: 0, bodyBytes: 0 };

subscribe('http.client.response.finish', (message) => {
  const { response, request } = message as { response: IncomingMessage; request: { method: string } };
  traffic.requests++;
  traffic.connections = sockets.add(response.socket).size;
  if (request.method !== 'HEAD') traffic.bodyBytes += Number(response.headers['content-length'] ?? 0);
});
process.on('exit', () => console.error(JSON.stringify(traffic)));
