// The entry point of a thread that carries bodies.
import { parentPort, workerData } from 'node:worker_threads';
import { adoptAuthorities } from './authorities.js';
import { Carrier } from './carrier.js';
import { Outbox } from './outbox.js';
import type { Order, Setup } from './protocol.js';

const { environment, authorities } = workerData as Setup;
adoptAuthorities(authorities);
const outbox = new Outbox(parentPort!);
const carrier = new Carrier(outbox, environment);
parentPort!.on('message', (order: Order) => carrier.obey(order));
outbox.add({ type: 'ready' });
