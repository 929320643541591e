import { STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { clientAddress } from './address.js';
import { visitOf, type Context, type Reply, type Upgrade, type Visit } from './context.js';
import { checkOrigin, publicHost, TokenGate } from './gate.js';
import { describeServices } from './ice.js';
import type { Lines } from './lines.js';
import { Page } from './page.js';
import { Refusal } from './refusal.js';
import { Relay, type Bridge } from './relay.js';
import { mint, redeem } from './rendezvous.js';
import { Rooms, type Bus } from './rooms.js';

const PREFLIGHT_SECONDS = 7200;
const OK: Reply = { headers: { 'content-type': 'text/plain; charset=utf-8' }, body: 'ok\n' };

/** Which request goes where, and who may make it. */
export class Routes {
  readonly relay: Relay | undefined;
  #context: Context;
  #lines: Lines;
  #gate: TokenGate;
  #rooms: Rooms;
  #page: Page | undefined;
  #stunPort: number | undefined;
  #bridge: Bridge | undefined;

  constructor(context: Context, lines: Lines, parts: { stunPort?: number; bus?: Bus; bridge?: Bridge }) {
    const { relay, page } = context.settings;
    this.relay = relay ? new Relay(context, lines, relay) : undefined;
    this.#context = context;
    this.#lines = lines;
    this.#gate = new TokenGate(context.settings);
    this.#rooms = new Rooms(context, lines, parts.bus);
    this.#page = Page.at(page);
    this.#stunPort = parts.stunPort;
    this.#bridge = parts.bridge;
  }

  async request(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const visit = this.#visit(request);
    const { status, headers, body } = await this.#answer(visit, response).catch((thrown: unknown): Reply => {
      const { status, headers, message } = this.#context.journal.refused(thrown, visit.address);
      return { status, headers, body: `${message}\n` };
    });
    response.writeHead(status ?? 200, {
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      ...(body !== undefined && { 'content-length': Buffer.byteLength(body) }),
      ...headers,
    });
    response.end(body);
  }

  async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const upgrade: Upgrade = { ...this.#visit(request), socket, head };
    try {
      checkOrigin(upgrade, this.#context.settings);
      this.#gate.check(upgrade);
      if (upgrade.path === '/ws') await this.#rooms.join(upgrade);
      else if (upgrade.path === '/relay' && this.relay) await this.relay.open(upgrade, this.#bridge);
      else throw new Refusal('not-found', 'Not found.');
    } catch (thrown) {
      refuseUpgrade(socket, this.#context.journal.refused(thrown, upgrade.address));
    }
  }

  #visit(request: IncomingMessage): Visit {
    return visitOf(request, clientAddress(request, this.#context.settings.proxies));
  }

  async #answer(visit: Visit, response: ServerResponse): Promise<Reply> {
    const context = this.#context;
    const { settings, store } = context;
    switch (visit.path) {
      case '/rendezvous/code':
        return this.#api(visit, response, 'POST', () => mint(visit, context));
      case '/rendezvous/redeem':
        return this.#api(visit, response, 'POST', () => redeem(visit, context));
      case '/ice':
        return this.#api(visit, response, 'GET', () =>
          describeServices(visit, context, { stunPort: this.#stunPort, page: this.#page !== undefined }),
        );
      case '/ws':
      case '/relay':
        throw new Refusal('not-websocket', 'This route takes WebSockets only.', { upgrade: 'websocket' });
      case '/healthz':
        return OK;
      case '/readyz':
        if (!store.ready) throw new Refusal('unavailable', 'Redis cannot be reached.');
        return OK;
      case '/metrics':
        if (settings.metrics === false || settings.oneRoom) break;
        this.#gate.check(visit);
        return (await import('./metrics.js')).renderMetrics(context, this.#lines);
    }
    if (!this.#page) throw new Refusal('not-found', 'Not found.');
    if (visit.request.method !== 'HEAD') checkMethod(visit, 'GET');
    return this.#page.serve(visit, publicHost(visit.request, settings));
  }

  /** A JSON route that pages on allowed origins may call. They can read its refusals too. */
  async #api(
    visit: Visit,
    response: ServerResponse,
    method: string,
    run: () => Promise<object>,
  ): Promise<Reply> {
    const { origin } = visit.request.headers;
    checkOrigin(visit, this.#context.settings);
    if (origin) response.setHeader('access-control-allow-origin', origin).setHeader('vary', 'origin');
    if (visit.request.method === 'OPTIONS') {
      const headers = {
        'access-control-allow-methods': method,
        'access-control-allow-headers': 'authorization, content-type',
        'access-control-max-age': String(PREFLIGHT_SECONDS),
      };
      return { status: 204, headers };
    }
    checkMethod(visit, method);
    this.#gate.check(visit);
    return { headers: { 'content-type': 'application/json' }, body: JSON.stringify(await run()) };
  }
}

function checkMethod({ request }: Visit, allow: string): void {
  if (request.method !== allow) throw new Refusal('method', `This route takes ${allow}.`, { allow });
}

function refuseUpgrade(socket: Duplex, { status, headers, message }: Refusal): void {
  const body = `${message}\n`;
  const fields = { ...headers, connection: 'close', 'content-length': Buffer.byteLength(body) };
  const lines = Object.entries(fields).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join('')}\r\n${body}`, () =>
    socket.destroy(),
  );
}
