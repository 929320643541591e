import { once } from 'node:events';
import { connect, type Socket, type TcpNetConnectOpts } from 'node:net';
import { abortError, NtError } from '../../base/errors.js';
import type { ByteStream } from '../../links/byte-stream.js';
import type { Address } from '../../links/signals.js';
import { hostAndPort } from '../../links/transit.js';
import { parseProxy, proxyFromEnvironment } from './proxy/choice.js';
import { socketStream } from './socket-stream.js';
import { causeOf } from './http/unreachable.js';

/** Node's default gives up on one of a name's addresses after 250 ms, which is less than some round trips. */
const ADDRESS_PATIENCE_MS = 1000;

/**
 * Connects to a server by TCP: through `proxy` if it is set, else through the environment's, else directly.
 * Throws `no-link`. It has no deadline of its own, and `signal` covers the connecting only.
 */
export async function dialServer(
  address: Address,
  options: { proxy?: string },
  signal: AbortSignal,
): Promise<ByteStream> {
  let proxy = options.proxy ? parseProxy(options.proxy) : undefined;
  try {
    signal.throwIfAborted();
    const url = new URL(`http://${hostAndPort(address)}`);
    proxy ??= await proxyFromEnvironment(url);
    if (!proxy) return socketStream(await connectDirectly(address, signal));
    const { throughProxy } = await import('./proxy/tunnel.js');
    return socketStream(await throughProxy(proxy, url, signal));
  } catch (error) {
    if (signal.aborted) throw abortError(signal);
    if (error instanceof NtError) throw error;
    const through = proxy ? ` through the proxy ${proxy.host}` : '';
    throw new NtError('no-link', `Cannot reach ${hostAndPort(address)}${through}: ${causeOf(error).cause}.`);
  }
}

/** Uses no proxy. `signal` covers the connecting only. */
export async function connectDirectly(options: TcpNetConnectOpts, signal: AbortSignal): Promise<Socket> {
  const socket = connect({ ...options, autoSelectFamilyAttemptTimeout: ADDRESS_PATIENCE_MS });
  try {
    await once(socket, 'connect', { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
