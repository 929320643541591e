import { NtError } from '../base/errors.js';
import type { Outcome } from '../base/events.js';
import { checkWordCount, chooseCode, type Code, makeCode } from '../code/index.js';
import { prepareHandshake } from '../handshake/index.js';
import type { Hosted, Rendezvous } from '../rooms/room.js';
import { sendTransfer, type Source } from '../transfer/index.js';
import type { SenderOptions } from './options.js';
import type { Platform } from './platform.js';
import { Session } from './session.js';
import { checkPositive } from './settings.js';

/** Gets a code, waits for its receiver and sends the source, which the caller closes. */
export async function sendWith(platform: Platform, source: Source, options: SenderOptions): Promise<Outcome> {
  const { clock, codec } = platform;
  const { limit, compress, kem, words } = options;
  const session = new Session('host', platform, options);
  const { reporter, signal } = session;
  return session.run(async () => {
    checkPositive('limit', limit);
    if (words !== undefined) checkWordCount(words);
    const chosen =
      options.code === undefined ? undefined : chooseCode(options.code, { pq: options.pq ?? false });
    const pq = chosen?.pq ?? options.pq ?? false;
    if (kem !== undefined && !pq)
      throw new NtError('usage', 'A KEM is of use only in post-quantum mode.', { hint: 'Add --pq.' });

    const prepared = await prepareHandshake({ role: 'host', pq, kem });
    const rendezvous = await platform.rendezvous(options.server, reporter);
    const { room, code, server, page } = await host(rendezvous, chosen ?? { pq, words }, signal);
    try {
      const link = page && `${page}#${encodeURIComponent(code.text)}`;
      reporter.emit({ event: 'code', code: code.text, ...(server && { server }), ...(link && { link }) });
      const outcome = await session.converse({ room, code, prepared }, (channel) =>
        sendTransfer(channel, source, { reporter, clock, limit, compress, codec }),
      );
      reporter.emit({ event: 'done', ...outcome });
      return outcome;
    } finally {
      await room.close();
    }
  });
}

async function host(
  rendezvous: Rendezvous,
  wanted: Code | { pq: boolean; words: number | undefined },
  signal: AbortSignal,
): Promise<Hosted & { code: Code }> {
  if ('room' in wanted && 'name' in wanted.room)
    return { ...(await rendezvous.join(wanted.room.name, 'host', signal)), code: wanted };
  const hosted = await rendezvous.issue(signal);
  return { ...hosted, code: makeCode(hosted.slot, wanted) };
}
