import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { directAddress } from './address.js';
import type { Visit } from './context.js';
import { Refusal } from './refusal.js';
import type { Settings } from './settings.js';

const HOST = /^([\w.-]{1,253}|\[[\da-f:.]{2,45}\])(:\d{1,5})?$/i;

/** The host and port by which the client reached us, if they are fit to repeat in a header or a URL. */
export function publicHost(request: IncomingMessage, { proxies }: Settings): string | undefined {
  const forwarded = request.headers['x-forwarded-host'];
  const believed = typeof forwarded === 'string' && directAddress(request.socket, proxies) === undefined;
  const host = believed ? forwarded.split(',', 1)[0] : request.headers.host;
  return host && HOST.test(host) ? host.toLowerCase() : undefined;
}

/** Lets in programs, which send no origin, the server's own page, and the listed origins. */
export function checkOrigin({ request }: Visit, settings: Settings): void {
  const { origin } = request.headers;
  if (origin === undefined || settings.allowOrigins.some((allowed) => allowed === '*' || allowed === origin))
    return;
  const host = publicHost(request, settings);
  if (host && (origin === `https://${host}` || origin === `http://${host}`)) return;
  throw new Refusal('origin', 'This origin is not allowed. The operator can add it with --allow-origin.');
}

/** A browser cannot set a header on a WebSocket, so the token may come in the query too. */
export function checkToken({ request, query }: Visit, { token }: Settings): void {
  if (token === undefined) return;
  const bearer = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
  if ([bearer, query.get('token')].some((given) => given && isSameSecret(given, token))) return;
  throw new Refusal('token', 'This server is private: it needs its token.', { 'www-authenticate': 'Bearer' });
}

export function isSameSecret(given: string, secret: string): boolean {
  const hash = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(hash(given), hash(secret));
}
