import { NtError } from '../base/errors.js';
import type { IceServer, Services } from './room.js';

const PUBLIC_MAILBOX = 'mailbox+wss://relay.magic-wormhole.io/v1';
const PUBLIC_STUN = 'stun:stun.cloudflare.com:3478';
export const PUBLIC_TRANSIT = { host: 'transit.magic-wormhole.io', port: 4001 };
/** The server setting for the LAN and `public` at once. */
export const AUTO = 'auto';
const MAILBOX_PREFIX = /^mailbox\+/i;

export interface ServerSettings {
  server: string;
  api?: string;
  token?: string;
}

export interface SignalingAddress {
  kind: 'signaling';
  /** With no credentials. */
  name: string;
  /** The folder of the WebSocket routes and the page, as an `http(s)` URL. */
  base: URL;
  /** The folder of the HTTP routes. */
  api: URL;
}

export interface MailboxAddress {
  kind: 'mailbox';
  /** With no credentials. */
  name: string;
  socket: URL;
  iceServers: IceServer[];
  transit?: Services['transit'];
}

export function isAuto(server: string | undefined): boolean {
  return server?.trim().toLowerCase() === AUTO;
}

/** Reads any form of the server setting. Where there is no LAN, `auto` is `public`. Throws `usage` for what is not one. */
export function parseAddress({ server, api, token }: ServerSettings): SignalingAddress | MailboxAddress {
  const setting = server.trim();
  if (setting === 'public' || isAuto(setting)) return publicMailbox();
  if (MAILBOX_PREFIX.test(setting)) return mailboxAt(setting, []);
  return signalingAt({ server: setting, api, token });
}

export function publicMailbox(): MailboxAddress {
  return { ...mailboxAt(PUBLIC_MAILBOX, [{ urls: [PUBLIC_STUN] }]), transit: PUBLIC_TRANSIT };
}

export function signalingAt({ server, api, token }: ServerSettings): SignalingAddress {
  const base = folderOf(httpUrl(server, 'a server'), /\/ws$/, token);
  return {
    kind: 'signaling',
    name: nameOf(base),
    base,
    api: api ? folderOf(httpUrl(api.trim(), 'an API'), /\/rendezvous$/, token) : base,
  };
}

/** A route in a folder. The folder's own query, such as a token, goes along. */
export function route(folder: URL, path: string, query: Record<string, string> = {}): URL {
  const url = new URL(folder);
  url.pathname += path;
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  return url;
}

export function asSocketUrl(url: URL): URL {
  return new URL(url.href.replace(/^http/, 'ws'));
}

export function nameOf(url: URL): string {
  return url.origin + url.pathname.replace(/\/$/, '');
}

function mailboxAt(setting: string, iceServers: IceServer[]): MailboxAddress {
  const socket = asSocketUrl(httpUrl(setting.replace(MAILBOX_PREFIX, ''), 'a server'));
  if (socket.pathname === '/') socket.pathname = '/v1';
  return { kind: 'mailbox', name: nameOf(socket), socket, iceServers };
}

function httpUrl(setting: string, what: string): URL {
  const text = setting.includes('://') ? setting.replace(/^ws/i, 'http') : withScheme(setting);
  try {
    const url = new URL(text);
    url.hash = '';
    if (/^https?:\/\/[^/]/i.test(text)) return url;
  } catch (cause) {
    throw notAnAddress(setting, what, cause);
  }
  throw notAnAddress(setting, what);
}

/** A bare `host:port` is what `nt serve` is out of the box. A bare host is a web site, so it has TLS. */
function withScheme(bare: string): string {
  const port = /^[^/?]*:(\d+)(?:[/?]|$)/.exec(bare)?.[1];
  return `${port === undefined || port === '443' ? 'https' : 'http'}://${bare}`;
}

function folderOf(url: URL, routeSuffix: RegExp, token: string | undefined): URL {
  url.pathname = `${url.pathname.replace(/\/+$/, '').replace(routeSuffix, '')}/`;
  if (token) url.searchParams.set('token', token);
  return url;
}

function notAnAddress(setting: string, what: string, cause?: unknown): NtError {
  const shown = setting.replace(/[^/]*@/, '').replace(/\?.*/s, '');
  return new NtError('usage', `"${shown}" is not the address of ${what}.`, {
    hint: 'Write it as https://host, host:port, mailbox+wss://host/v1 or public.',
    cause,
  });
}
