import type { Agent, ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import type { ConnectionOptions, PeerCertificate, TLSSocket } from 'node:tls';
import { withSignals } from '../../support/abort.js';
import { AGENT_OPTIONS, ROUTE, routing, type Routed } from './agents.js';
import { proxyRefusal, type ProxyServer } from './proxy-settings.js';

/** What a request through a tunnel adds to its options. */
export interface TunnelOptions {
  /** Ends a tunnel that is still being set up, which destroying the request does not. */
  connectSignal?: AbortSignal;
}

/** An agent that reaches TLS servers through `proxy`. The library is loaded only by a program that has one. */
export async function tunnelAgent(proxy: ProxyServer): Promise<Agent> {
  const { HttpsProxyAgent } = await import('https-proxy-agent');
  const { checkServerIdentity } = process.getBuiltinModule('node:tls');
  type Target = Parameters<InstanceType<typeof HttpsProxyAgent>['connect']>[1];

  class TunnelAgent extends HttpsProxyAgent<string> {
    override connect(request: ClientRequest, target: Target & TunnelOptions & Routed): Promise<Socket> {
      return withSignals([target.connectSignal], async ({ signal }) => {
        let status = 200;
        request.once('proxyConnect', ({ statusCode }: { statusCode: number }) => (status = statusCode));
        const { host = '', servername, secureContext } = target as ConnectionOptions;
        Object.assign(this.connectOpts, { signal, secureContext });
        // The library withholds the host from TLS, so Node would check an address as the proxy's name, or `localhost`.
        const identity = {
          checkServerIdentity: (_: string, peer: PeerCertificate) => checkServerIdentity(servername || host, peer),
        };
        const sessions = target[ROUTE]?.origin.sessions;
        const offered = sessions?.take(servername || host);
        const resuming = { session: offered?.bytes };
        const socket = await super.connect(request, { ...target, ...identity, ...resuming });
        // The library would pass the proxy's refusal off as the server's answer.
        if (status !== 200) throw proxyRefusal(proxy, status, host);
        sessions?.follow(socket as TLSSocket, servername || host, undefined, offered);
        return socket;
      });
    }
  }
  const agent = new TunnelAgent(proxy.url, { keepAlive: true, noDelay: true, headers: () => proxy.headers() });
  Object.assign(agent.options, AGENT_OPTIONS);
  return routing(agent, agent.createConnection.bind(agent));
}
