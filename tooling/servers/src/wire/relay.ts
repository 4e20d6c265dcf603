import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { Host } from '../nginx.js';
import { makeScratchDirectory } from '../scratch-directory.js';
import type { Wire } from './wire.js';

const SOURCE = fileURLToPath(new URL('../../relay.c', import.meta.url));
/** Addresses that are reserved for examples. Each end can reach the other, and nothing else. */
const [CLIENT_ADDRESS, SERVER_ADDRESS] = ['192.0.2.1', '192.0.2.2'];
/** So many packets may wait for the relay that only its own queue drops any. */
const DEVICE_QUEUE_PACKETS = 20_000;

const run = promisify(execFile);

/** The two ends of a wire, each in a network namespace of its own. */
export interface Relay extends AsyncDisposable {
  client: Host;
  server: Host;
}

/** The congestion control of both ends. */
export const wireTcp = (): string => process.env.WIRE_TCP || 'cubic';

/** Shell commands that set up one end, with the congestion control in `$0`. */
const setUpScript = (address: string, peer: string): string => `
  ip link set lo up
  ip address add ${address} peer ${peer} dev wire
  ip link set wire txqueuelen ${DEVICE_QUEUE_PACKETS} up
  ip route replace ${peer} dev wire congctl "$0"
  # Else each connection would start from what the last one learnt, and runs would depend on their order.
  echo 1 >/proc/sys/net/ipv4/tcp_no_metrics_save`;

async function configure({ address, launcher }: Host, peer: Host): Promise<void> {
  await run(launcher[0]!, [...launcher.slice(1), 'sh', '-ec', setUpScript(address, peer.address), wireTcp()]);
}

/** Why no wire can be set up here, if none can. */
export function whyNoWire(): string | undefined {
  if (process.platform !== 'linux') return 'a wire needs Linux';
  if (process.geteuid!() !== 0) return 'a wire needs root';
  if (!existsSync('/dev/net/tun')) return 'a wire needs /dev/net/tun';
  const programs = ['gcc', 'ip', 'nginx', 'nsenter', 'setpriv', 'unshare'];
  const missing = programs.filter((program) => spawnSync(program, ['-V']).error);
  if (missing.length > 0) return `a wire needs ${missing.join(', ')} on the path`;
  if (spawnSync('gcc', ['-M', SOURCE]).status !== 0) return 'a wire needs the headers of libc and Linux';
  // A container may refuse any step of this, and a kernel may lack the congestion control.
  const trial = `ip tuntap add mode tun name wire; ${setUpScript(CLIENT_ADDRESS, SERVER_ADDRESS)}`;
  const { status, stderr } = spawnSync('unshare', ['--net', 'sh', '-ec', trial, wireTcp()]);
  return status === 0 ? undefined : `a wire cannot be set up with ${wireTcp()}: ${String(stderr).trim()}`;
}

/** Compiles and starts `relay.c`. It ends with this process, and so does whatever an end's launcher has started. */
export async function startRelay({ roundTripMs, bytesPerSecond, loss }: Wire): Promise<Relay> {
  if (!(roundTripMs >= 0 && bytesPerSecond > 0 && loss >= 0 && loss < 1)) {
    throw new RangeError('A wire needs a round trip of zero or more, a rate above zero, and a loss from 0 to below 1');
  }
  await using scratch = await makeScratchDirectory('fs-relay-');
  const program = join(scratch.path, 'relay');
  await run('gcc', ['-O2', '-o', program, SOURCE], { env: { ...process.env, TMPDIR: scratch.path } });
  const relay = spawn(program, [roundTripMs, bytesPerSecond, loss].map(String), { stdio: ['pipe', 'pipe', 'inherit'] });
  await once(relay, 'spawn');
  const ended = once(relay, 'exit');
  const stop = async (): Promise<void> => {
    relay.stdin.end();
    await ended;
  };
  try {
    const namespaces = (await text(relay.stdout)).trim().split('\n');
    if (namespaces.length !== 2) throw new Error('The relay could not make its namespaces');
    const [client, server] = [CLIENT_ADDRESS, SERVER_ADDRESS].map((address, index) => ({
      address,
      launcher: ['nsenter', `--net=${namespaces[index]}`, 'setpriv', '--pdeathsig', 'KILL'],
    })) as [Host, Host];
    await configure(client, server);
    await configure(server, client);
    return { client, server, [Symbol.asyncDispose]: stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
