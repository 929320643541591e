// The one server that this page talks to. Nothing in a link can change it.
import * as v from 'valibot';
import { decodeJson } from '../base/json.js';
import { guestCommand, type Purpose } from '../base/purpose.js';

const PROBE_TIMEOUT_MS = 20_000;
const UNAUTHORIZED = 401;

const About = v.object({ singleRoom: v.literal(true) });

/** Set by `nt web-export`. Otherwise the server is wherever the page came from. */
const exportedFor = document.querySelector<HTMLMetaElement>('meta[name="nt-server"]')?.content;

export const server = exportedFor || new URL('.', location.href).href.replace(/\/$/, '');

export function shareLink(code: string): string {
  const page = location.origin + location.pathname.replace(/\/index\.html$/, '/');
  return `${page}#${encodeURIComponent(code)}${exportedFor ? `&server=${encodeURIComponent(server)}` : ''}`;
}

/** The line that does in a terminal what a code of this page's server is for. */
export function commandFor(purpose: Purpose, code: string): string {
  const word = /^[\w+:/.-]+$/.test(server) ? server : `'${server.replaceAll("'", '%27')}'`;
  return `nt ${guestCommand(purpose, code, ['--server', word])}`;
}

/** Whether a server setting that came with a pasted code names a different host. */
export function isElsewhere(setting: string): boolean {
  const hostOf = (address: string): string => address.replace(/^.*?:\/\/|[/?].*$/g, '').toLowerCase();
  return hostOf(setting) !== hostOf(server);
}

export type Access = 'locked' | 'single-room' | 'open';

/** What the server lets this page do. One that does not say is tried, and then fails with a proper error. */
export async function probeServer(token: string | undefined): Promise<Access> {
  if (!server.startsWith('http')) return 'open';
  try {
    const query = token ? `?token=${encodeURIComponent(token)}` : '';
    const answer = await fetch(`${server}/ice${query}`, { signal: AbortSignal.timeout(PROBE_TIMEOUT_MS) });
    if (answer.status === UNAUTHORIZED) return 'locked';
    return decodeJson(About, await answer.text()) ? 'single-room' : 'open';
  } catch {
    return 'open';
  }
}
