import { startNginx, type Nginx } from '../nginx.js';
import { startRelay } from './relay.js';
import type { Wire } from './wire.js';

/** nginx at the far end of a wire. Only a command that follows the words of `launcher` can reach it. */
export interface WiredNginx extends Nginx {
  launcher: string[];
}

/** Sets up the wire and its server. Ask `whyNoWire` first. */
export async function startWire(wire: Wire): Promise<WiredNginx> {
  const directives = `
    ssl_protocols TLSv1.3; ssl_conf_command Ciphersuites TLS_AES_128_GCM_SHA256;
    keepalive_requests 100000; limit_rate ${Math.ceil(wire.requestBytesPerSecond ?? 0)};`;
  const relay = await startRelay(wire);
  try {
    const nginx = await startNginx(() => directives, relay.server);
    return {
      ...nginx,
      launcher: relay.client.launcher,
      async [Symbol.asyncDispose]() {
        await nginx[Symbol.asyncDispose]();
        await relay[Symbol.asyncDispose]();
      },
    };
  } catch (error) {
    await relay[Symbol.asyncDispose]();
    throw error;
  }
}
