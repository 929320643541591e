import { STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { clientAddress } from '../limits/address.js';
import type { ServerContext } from '../context.js';
import { parseRequest, type HttpReply, type UpgradeRequest, type HttpRequest } from './request.js';
import { checkOrigin, publicHost, TokenAuth } from './auth.js';
import { describeServices } from './ice.js';
import type { SocketRegistry } from '../sockets/registry.js';
import { StaticFiles } from './page.js';
import { HttpError } from './error.js';
import { Relay, type Bridge } from '../relay/relay.js';
import type { Slots } from '../rooms/slots.js';
import { Rooms, type Bus } from '../rooms/rooms.js';

const PREFLIGHT_SECONDS = 7200;
const OK: HttpReply = { headers: { 'content-type': 'text/plain; charset=utf-8' }, body: 'ok\n' };

/** Which request goes where, and who may make it. */
export class Router {
  readonly relay: Relay | undefined;
  #context: ServerContext;
  #sockets: SocketRegistry;
  #auth: TokenAuth;
  #slots: Slots;
  #rooms: Rooms;
  #page: StaticFiles | undefined;
  #stunPort: number | undefined;
  #bridge: Bridge | undefined;

  constructor(
    context: ServerContext,
    sockets: SocketRegistry,
    parts: { slots: Slots; stunPort?: number; bus?: Bus; bridge?: Bridge },
  ) {
    const { relay, page } = context.settings;
    this.relay = relay ? new Relay(context, sockets, relay) : undefined;
    this.#context = context;
    this.#sockets = sockets;
    this.#auth = new TokenAuth(context.settings);
    this.#slots = parts.slots;
    this.#rooms = new Rooms(context, sockets, parts.slots, parts.bus);
    this.#page = StaticFiles.at(page);
    this.#stunPort = parts.stunPort;
    this.#bridge = parts.bridge;
  }

  async request(raw: IncomingMessage, response: ServerResponse): Promise<void> {
    const request = this.#parse(raw);
    const { status, headers, body } = await this.#answer(request, response).catch(
      (thrown: unknown): HttpReply => {
        const { status, headers, message } = this.#context.telemetry.refused(thrown, request.address);
        return { status, headers, body: `${message}\n` };
      },
    );
    response.writeHead(status ?? 200, {
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      ...(body !== undefined && { 'content-length': Buffer.byteLength(body) }),
      ...headers,
    });
    response.end(body);
  }

  async upgrade(raw: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const upgrade: UpgradeRequest = { ...this.#parse(raw), socket, head };
    try {
      checkOrigin(upgrade, this.#context.settings);
      this.#auth.check(upgrade);
      if (upgrade.path === '/ws') await this.#rooms.join(upgrade);
      else if (upgrade.path === '/relay' && this.relay) await this.relay.open(upgrade, this.#bridge);
      else throw new HttpError('not-found', 'Not found.');
    } catch (thrown) {
      refuseUpgrade(socket, this.#context.telemetry.refused(thrown, upgrade.address));
    }
  }

  #parse(raw: IncomingMessage): HttpRequest {
    return parseRequest(raw, clientAddress(raw, this.#context.settings.proxies));
  }

  async #answer(request: HttpRequest, response: ServerResponse): Promise<HttpReply> {
    const context = this.#context;
    const { settings, store } = context;
    switch (request.path) {
      case '/rendezvous/code':
        return this.#api(request, response, 'POST', () => this.#slots.mint(request));
      case '/rendezvous/restore':
        return this.#api(request, response, 'POST', () => this.#slots.restore(request));
      case '/rendezvous/redeem':
        return this.#api(request, response, 'POST', () => this.#slots.redeem(request));
      case '/ice':
        return this.#api(request, response, 'GET', () =>
          describeServices(request, context, { stunPort: this.#stunPort, page: this.#page !== undefined }),
        );
      case '/ws':
      case '/relay':
        throw new HttpError('not-websocket', 'This route takes WebSockets only.', { upgrade: 'websocket' });
      case '/healthz':
        return OK;
      case '/readyz':
        if (!store.ready) throw new HttpError('unavailable', 'Redis cannot be reached.');
        return OK;
      case '/metrics':
        if (settings.metrics === false || settings.oneRoom) break;
        this.#auth.check(request);
        return (await import('./metrics.js')).renderMetrics(context, this.#sockets);
    }
    if (!this.#page) throw new HttpError('not-found', 'Not found.');
    if (request.raw.method !== 'HEAD') checkMethod(request, 'GET');
    return this.#page.serve(request, publicHost(request.raw, settings));
  }

  /** A JSON route that pages on allowed origins may call. They can read its refusals too. */
  async #api(
    request: HttpRequest,
    response: ServerResponse,
    method: string,
    run: () => Promise<object>,
  ): Promise<HttpReply> {
    const { origin } = request.raw.headers;
    checkOrigin(request, this.#context.settings);
    if (origin) response.setHeader('access-control-allow-origin', origin).setHeader('vary', 'origin');
    if (request.raw.method === 'OPTIONS') {
      const headers = {
        'access-control-allow-methods': method,
        'access-control-allow-headers': 'authorization, content-type',
        'access-control-max-age': String(PREFLIGHT_SECONDS),
      };
      return { status: 204, headers };
    }
    checkMethod(request, method);
    this.#auth.check(request);
    return { headers: { 'content-type': 'application/json' }, body: JSON.stringify(await run()) };
  }
}

function checkMethod({ raw }: HttpRequest, allow: string): void {
  if (raw.method !== allow) throw new HttpError('method', `This route takes ${allow}.`, { allow });
}

function refuseUpgrade(socket: Duplex, { status, headers, message }: HttpError): void {
  const body = `${message}\n`;
  const fields = { ...headers, connection: 'close', 'content-length': Buffer.byteLength(body) };
  const lines = Object.entries(fields).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join('')}\r\n${body}`, () =>
    socket.destroy(),
  );
}
