import { createHmac, randomBytes } from 'node:crypto';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { parseRanges } from '../address.js';
import { visitOf, type Context, type Upgrade } from '../context.js';
import { isSameSecret } from '../gate.js';
import { whenClosed } from '../lines.js';
import { Listener } from '../listener.js';
import { Refusal } from '../refusal.js';
import type { Bridge, Relay } from '../relay.js';
import type { Side } from '../store.js';

const DIAL_MS = 3000;
/** So many nodes may have claimed a link and died before a request gives up. */
const CLAIMS = 3;
/** The other node pings through the connection, so this many intervals of silence mean that it is gone. */
const SILENT_PINGS = 4;

interface Endpoint {
  host: string;
  port: number;
}

/** Where a link's ends meet. Only who can read the store has the ticket, and it opens that one link. */
interface Claim extends Endpoint {
  ticket: string;
}

/**
 * The node that sees a link first claims it in the store. Any other hands its client's connection to that
 * node, over a port of their own, and copies the bytes without looking at them.
 */
export class NodeBridge implements Bridge {
  #context: Context;
  #listener: Listener;
  #endpoint: Endpoint;
  #secret = randomBytes(32);

  static async open(context: Context, { host, port }: Endpoint): Promise<NodeBridge> {
    // All of a node's clients come from its one address, and it has counted them already.
    const proxies = parseRanges(['0.0.0.0/0', '::/0']);
    const listener = new Listener({ limits: context.settings.limits, proxies }, context.journal);
    const bound = await listener.listen(host, port).catch((error: NodeJS.ErrnoException) => {
      // Behind address translation, as in a container, the advertised address is not one of our own.
      if (error.code !== 'EADDRNOTAVAIL') throw error;
      context.journal.log({ level: 'warn', event: 'advertise-not-local' });
      return listener.listen(context.settings.host, port);
    });
    return new NodeBridge(context, listener, { host, port: bound.port });
  }

  private constructor(context: Context, listener: Listener, endpoint: Endpoint) {
    this.#context = context;
    this.#listener = listener;
    this.#endpoint = endpoint;
  }

  /** Gives `relay` the ends that other nodes hand over. */
  serve(relay: Relay): void {
    this.#listener.serve({
      request: (request) => request.socket.destroy(),
      upgrade: (request, socket, head) => {
        const visit = visitOf(request, String(request.headers['nt-address']));
        const [link, side] = [
          visit.query.get('link') ?? '',
          visit.query.get('side') === 'A' ? 'A' : 'B',
        ] as const;
        try {
          if (!isSameSecret(visit.query.get('ticket') ?? '', this.#ticketFor(link)))
            throw new Refusal('token', 'No ticket.');
          relay.attach({ ...visit, socket, head }, link, side);
        } catch (thrown) {
          this.#context.journal.refused(thrown, request.socket.remoteAddress ?? '');
          socket.destroy();
        }
      },
    });
  }

  async forward(upgrade: Upgrade, link: string, side: Side): Promise<boolean> {
    const { store, settings, journal } = this.#context;
    const ours = JSON.stringify({ ...this.#endpoint, ticket: this.#ticketFor(link) } satisfies Claim);
    // Both ends pass over the same dead nodes' claims, and so still meet.
    for (let turn = 0; turn < CLAIMS; turn++) {
      const claim = await store.claim(`link:${link}/${turn}`, ours, 2000 * settings.limits.handshakeSeconds);
      if (claim === undefined || claim === ours) return false;
      const node = await dial(JSON.parse(claim) as Claim, upgrade, link, side);
      if (node) {
        splice(upgrade.socket, node.setTimeout(SILENT_PINGS * settings.limits.pingSeconds * 1000));
        return true;
      }
      journal.log({ level: 'warn', event: 'node-unreachable' });
    }
    throw new Refusal('unavailable', 'The node that has this link cannot be reached.');
  }

  close(): Promise<void> {
    return this.#listener.close();
  }

  #ticketFor(link: string): string {
    return createHmac('sha256', this.#secret).update(link).digest('base64url');
  }
}

/** Repeats the client's WebSocket handshake to the node. The connection then reads as from its first byte. */
function dial(claim: Claim, upgrade: Upgrade, link: string, side: Side): Promise<Socket | undefined> {
  const { host, port, ticket } = claim;
  const handshake = Object.entries(upgrade.request.headers).filter(([name]) =>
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

function splice(client: Duplex, node: Socket): void {
  for (const failure of ['error', 'timeout']) node.on(failure, () => node.destroy());
  client.pipe(node).pipe(client);
  whenClosed(client, () => node.destroySoon());
  whenClosed(node, () => client.end(() => client.destroy()));
}
