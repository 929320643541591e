import { NtError } from '../../base/errors.js';
import type { IceServer } from '../../rooms/room.js';

const ICE_URL =
  /^(stun|turns?):(?:\/\/)?(?:([^@]*):([^@:]*)@)?([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?(?:\?transport=(udp|tcp))?$/i;

export interface IceUrl {
  scheme: string;
  /** An IPv6 address keeps its brackets. */
  host: string;
  port: number;
  transport: string;
  username?: string;
  credential?: string;
}

/** Reads a STUN or TURN URL, which may hold `user:password@`, percent-encoded. */
export function parseIceUrl(url: string): IceUrl | undefined {
  const [, name, username, credential, host, port, transport] = ICE_URL.exec(url.trim()) ?? [];
  if (!name || !host || Number(port) === 0 || Number(port) > 65535) return undefined;
  const scheme = name.toLowerCase();
  const secure = scheme === 'turns';
  try {
    return {
      scheme,
      host,
      port: Number(port ?? (secure ? 5349 : 3478)),
      transport: transport?.toLowerCase() ?? (secure ? 'tcp' : 'udp'),
      ...(username && {
        username: decodeURIComponent(username),
        credential: decodeURIComponent(credential ?? ''),
      }),
    };
  } catch {
    return undefined;
  }
}

/** Those URLs of the servers that can be read. */
export function urlsOf(servers: readonly IceServer[]): IceUrl[] {
  return servers.flatMap(({ urls }) => urls.flatMap((url) => parseIceUrl(url) ?? []));
}

/** The servers that a user named. */
export function iceServersOf(urls: readonly string[]): IceServer[] {
  return urls.map((url) => {
    const parsed = parseIceUrl(url);
    if (!parsed || (parsed.scheme !== 'stun' && !parsed.username))
      throw new NtError('usage', `"${url.replace(/:.*@/, ':...@')}" is not a STUN or TURN server.`, {
        hint: 'Write stun:HOST[:PORT] or turn:USER:PASSWORD@HOST[:PORT][?transport=tcp].',
      });
    const { scheme, host, port, transport, username, credential } = parsed;
    if (scheme === 'stun') return { urls: [`stun:${host}:${port}`] };
    return { urls: [`${scheme}:${host}:${port}?transport=${transport}`], username, credential };
  });
}

/** The same servers, with those for TURN over UDP asked only for STUN, which they answer too. */
export function withoutUdpTurn(servers: readonly IceServer[]): IceServer[] {
  const demote = (text: string): string => {
    const url = parseIceUrl(text);
    return url?.scheme === 'turn' && url.transport === 'udp' ? `stun:${url.host}:${url.port}` : text;
  };
  return servers.map((server) => ({ ...server, urls: server.urls.map(demote) }));
}
