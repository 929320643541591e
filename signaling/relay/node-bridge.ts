import { createHmac, randomBytes } from 'node:crypto';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { parseRanges } from '../limits/address.js';
import type { ServerContext } from '../context.js';
import { parseRequest, type UpgradeRequest } from '../http/request.js';
import { isSameSecret } from '../http/auth.js';
import { whenClosed } from '../sockets/registry.js';
import { Listener } from '../http/listener.js';
import { type MemoryUser, unreadBytes, unwrittenBytes } from '../limits/memory.js';
import { HttpError } from '../http/error.js';
import type { Bridge, Relay } from './relay.js';
import type { RoomSide } from '../store/store.js';

const DIAL_MS = 3000;
/** So many nodes may have claimed a link and died before a request gives up. */
const CLAIMS = 3;
/** The other node pings through the connection, so this many intervals of silence mean that it is gone. */
const SILENT_PINGS = 4;

interface NodeAddress {
  host: string;
  port: number;
}

/** Where a link's ends meet. Only who can read the store has the ticket, and it opens that one link. */
interface LinkClaim extends NodeAddress {
  ticket: string;
}

/**
 * The node that sees a link first claims it in the store. Any other hands its client's connection to that
 * node, over a port of their own, and copies the bytes without looking at them.
 */
export class NodeBridge implements Bridge {
  #context: ServerContext;
  #listener: Listener;
  #endpoint: NodeAddress;
  #secret = randomBytes(32);

  static async open(context: ServerContext, { host, port }: NodeAddress): Promise<NodeBridge> {
    // All of a node's clients come from its one address, and it has counted them already.
    const proxies = parseRanges(['0.0.0.0/0', '::/0']);
    const listener = new Listener({ limits: context.settings.limits, proxies }, context.telemetry);
    const bound = await listener.listen(host, port).catch((error: NodeJS.ErrnoException) => {
      // Behind address translation, as in a container, the advertised address is not one of our own.
      if (error.code !== 'EADDRNOTAVAIL') throw error;
      context.telemetry.log({ level: 'warn', event: 'advertise-not-local' });
      return listener.listen(context.settings.host, port);
    });
    return new NodeBridge(context, listener, { host, port: bound.port });
  }

  private constructor(context: ServerContext, listener: Listener, endpoint: NodeAddress) {
    this.#context = context;
    this.#listener = listener;
    this.#endpoint = endpoint;
  }

  /** Gives `relay` the ends that other nodes hand over. */
  serve(relay: Relay): void {
    this.#listener.serve({
      request: (request) => request.socket.destroy(),
      upgrade: (raw, socket, head) => {
        const request = parseRequest(raw, String(raw.headers['nt-address']));
        const [link, side] = [
          request.query.get('link') ?? '',
          request.query.get('side') === 'A' ? 'A' : 'B',
        ] as const;
        try {
          if (!isSameSecret(request.query.get('ticket') ?? '', this.#ticketFor(link)))
            throw new HttpError('token', 'No ticket.');
          relay.attach({ ...request, socket, head }, link, side);
        } catch (thrown) {
          this.#context.telemetry.refused(thrown, raw.socket.remoteAddress ?? '');
          socket.destroy();
        }
      },
    });
  }

  async forward(upgrade: UpgradeRequest, link: string, side: RoomSide): Promise<boolean> {
    const { store, settings, telemetry } = this.#context;
    const ours = JSON.stringify({ ...this.#endpoint, ticket: this.#ticketFor(link) } satisfies LinkClaim);
    // Both ends pass over the same dead nodes' claims, and so still meet.
    for (let turn = 0; turn < CLAIMS; turn++) {
      const claim = await store.claim(`link:${link}/${turn}`, ours, 2000 * settings.limits.handshakeSeconds);
      if (claim === undefined || claim === ours) return false;
      const node = await dial(JSON.parse(claim) as LinkClaim, upgrade, link, side);
      if (node) {
        splice(upgrade, node.setTimeout(SILENT_PINGS * settings.limits.pingSeconds * 1000), this.#context);
        return true;
      }
      telemetry.log({ level: 'warn', event: 'node-unreachable' });
    }
    throw new HttpError('unavailable', 'The node that has this link cannot be reached.');
  }

  close(): Promise<void> {
    return this.#listener.close();
  }

  #ticketFor(link: string): string {
    return createHmac('sha256', this.#secret).update(link).digest('base64url');
  }
}

/** Repeats the client's WebSocket handshake to the node. The connection then reads as from its first byte. */
function dial(
  claim: LinkClaim,
  upgrade: UpgradeRequest,
  link: string,
  side: RoomSide,
): Promise<Socket | undefined> {
  const { host, port, ticket } = claim;
  const handshake = Object.entries(upgrade.raw.headers).filter(([name]) =>
    /^(connection|upgrade|sec-websocket-.*)$/.test(name),
  );
  const headers = { ...Object.fromEntries(handshake), 'nt-address': upgrade.address };
  const path = `/?${new URLSearchParams({ link, side, ticket })}`;
  return new Promise((resolve) => {
    const request = httpRequest({ host, port, path, headers, agent: false, timeout: DIAL_MS });
    request.on('upgrade', (response, socket, head) => {
      socket.unshift(Buffer.concat([Buffer.from(headOf(response), 'latin1'), head]));
      socket.setNoDelay().write(upgrade.head);
      resolve(socket);
    });
    for (const failure of ['response', 'timeout', 'error'])
      request.on(failure, () => {
        request.destroy();
        resolve(undefined);
      });
    request.end();
  });
}

function headOf({ headers }: IncomingMessage): string {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${String(value)}\r\n`);
  return `HTTP/1.1 101 Switching Protocols\r\n${lines.join('')}\r\n`;
}

/** Copies bytes both ways, and counts what waits in either socket against the client. */
function splice({ socket: client, address }: UpgradeRequest, node: Socket, context: ServerContext): void {
  const { memory, telemetry } = context;
  const ends = [client, node];
  const user: MemoryUser = {
    address,
    get heldBytes() {
      return ends.reduce((sum, end) => sum + unreadBytes(end) + unwrittenBytes(end), 0);
    },
    drop(reason) {
      telemetry.dropped(reason, address);
      for (const end of ends) end.destroy();
    },
  };
  memory.add(user);
  for (const failure of ['error', 'timeout']) node.on(failure, () => node.destroy());
  client.pipe(node).pipe(client);
  for (const end of ends) {
    end.on('data', () => memory.update(user));
    whenClosed(end, () => ends.every(({ destroyed }) => destroyed) && memory.remove(user));
  }
  whenClosed(client, () => node.destroySoon());
  whenClosed(node, () => client.end(() => client.destroy()));
}
