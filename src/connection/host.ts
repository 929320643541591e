import { NtError } from '../base/errors.js';
import { type Purpose, PURPOSES } from '../base/purpose.js';
import { checkWordCount, chooseCode, type Code, makeCode } from '../code/index.js';
import { prepareHandshake } from '../handshake/index.js';
import type { Hosted, Rendezvous } from '../rooms/room.js';
import type { Connection } from './connection.js';
import { meet, waitForPeer } from './meet.js';
import type { CodeOptions, ConnectionOptions } from './options.js';
import type { Platform } from './platform.js';
import type { Scope } from './scope.js';
import { setUp } from './setup.js';

/** A chosen code, or the shape of one to issue. */
type WantedCode = Code | { purpose: Purpose; pq: boolean; words: number | undefined };

/** Throws `usage` or `bad-code` for options that make no code. */
export function wantedCode(purpose: Purpose, options: CodeOptions & { pq?: boolean }): WantedCode {
  const { kem, words } = options;
  if (words !== undefined) checkWordCount(words);
  const chosen = options.code === undefined ? undefined : chooseCode(options.code, options);
  const pq = chosen?.pq ?? options.pq ?? false;
  if (kem !== undefined && !pq)
    throw new NtError('usage', 'A KEM is of use only in post-quantum mode.', { hint: 'Add --pq.' });
  return chosen ?? { purpose, pq, words };
}

/** Gets a code, reports it, and waits for its guest. The caller closes the connection. */
export async function host(
  purpose: Purpose,
  platform: Platform,
  options: ConnectionOptions & CodeOptions,
  scope: Scope,
): Promise<Connection> {
  const setup = setUp('host', purpose, platform, options, scope);
  const wanted = wantedCode(purpose, options);
  const prepared = await prepareHandshake({
    role: 'host',
    pq: wanted.pq,
    kem: options.kem,
    multiply: platform.multiply,
  });
  const rendezvous = await platform.rendezvous(options.server);
  const { room, code, server, page, firstGuest } = await openRoom(rendezvous, wanted, scope.signal);
  const link = PURPOSES[purpose].hasPage && page && `${page}#${encodeURIComponent(code.text)}`;
  scope.reporter.emit({ event: 'code', code: code.text, ...(server && { server }), ...(link && { link }) });
  return meet(setup, firstGuest ? await waitForPeer(setup, firstGuest) : room, code, prepared);
}

async function openRoom(
  rendezvous: Rendezvous,
  wanted: WantedCode,
  signal: AbortSignal,
): Promise<Hosted & { code: Code }> {
  if ('room' in wanted && 'name' in wanted.room)
    return { ...(await rendezvous.join(wanted.room.name, 'host', signal)), code: wanted };
  const hosted = await rendezvous.issue(signal);
  return { ...hosted, code: makeCode(hosted.slot, wanted) };
}
