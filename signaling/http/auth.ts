import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { directAddress } from '../limits/address.js';
import type { HttpRequest } from './request.js';
import { AddressBuckets } from '../limits/token-bucket.js';
import { HttpError } from './error.js';
import type { ResolvedOptions } from '../settings.js';

const HOST = /^([\w.-]{1,253}|\[[\da-f:.]{2,45}\])(:\d{1,5})?$/i;
const FREE_GUESSES = 30;
const SECONDS_PER_GUESS = 20;

/** The host and port by which the client reached us, if they are fit to repeat in a header or a URL. */
export function publicHost(request: IncomingMessage, { proxies }: ResolvedOptions): string | undefined {
  const forwarded = request.headers['x-forwarded-host'];
  const believed = typeof forwarded === 'string' && directAddress(request.socket, proxies) === undefined;
  const host = believed ? forwarded.split(',', 1)[0] : request.headers.host;
  return host && HOST.test(host) ? host.toLowerCase() : undefined;
}

/** Lets in programs, which send no origin, the server's own page, and the listed origins. */
export function checkOrigin({ raw }: HttpRequest, settings: ResolvedOptions): void {
  const { origin } = raw.headers;
  if (origin === undefined || settings.allowOrigins.some((allowed) => allowed === '*' || allowed === origin))
    return;
  const host = publicHost(raw, settings);
  if (host && (origin === `https://${host}` || origin === `http://${host}`)) return;
  throw new HttpError('origin', 'This origin is not allowed. The operator can add it with --allow-origin.');
}

/** Checks the bearer token of a private server. It needs no store, so `/metrics` can be read while Redis is away. */
export class TokenAuth {
  #token: string | undefined;
  /** The last free guess is the one that runs into debt. */
  #guesses = new AddressBuckets(1 / SECONDS_PER_GUESS, FREE_GUESSES - 1);

  constructor({ token }: ResolvedOptions) {
    this.#token = token;
  }

  /** A browser cannot set a header on a WebSocket, so the token may come in the query too. */
  check({ raw, query, address }: HttpRequest): void {
    const token = this.#token;
    if (token === undefined) return;
    // The right token is refused too, or the answer would still tell a guesser which it is.
    if (this.#guesses.isInDebt(address))
      throw new HttpError('wrong-tokens', 'Too many wrong tokens from your address. Try again in a minute.');
    const bearer = /^Bearer +(\S+)$/i.exec(raw.headers.authorization ?? '')?.[1];
    const shown = [bearer, query.get('token')].flatMap((given) => given || []);
    if (shown.some((given) => isSameSecret(given, token))) return;
    if (shown.length > 0) this.#guesses.spend(address, shown.length);
    throw new HttpError('token', 'This server is private: it needs its token.', {
      'www-authenticate': 'Bearer',
    });
  }
}

export function isSameSecret(given: string, secret: string): boolean {
  const hash = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(hash(given), hash(secret));
}
