import { NtError } from '../base/errors.js';
import { type Code, parseCode } from '../code/index.js';
import { prepareHandshake } from '../handshake/index.js';
import type { Room, Rendezvous } from '../rooms/room.js';
import { receiveTransfer, type Sink } from '../transfer/index.js';
import type { Received, ReceiverOptions } from './options.js';
import type { Platform } from './platform.js';
import { Session } from './session.js';

/** Finds the sender of a code and takes its offer into the sink, which the caller closes. */
export async function receiveWith(
  platform: Platform,
  text: string,
  sink: Sink,
  options: ReceiverOptions,
): Promise<Received> {
  const { clock, codec } = platform;
  const session = new Session('guest', platform, options);
  const { reporter } = session;
  return session.run(async () => {
    const code = codeFor(text, options);
    const prepared = await prepareHandshake({ role: 'guest', pq: code.pq });
    const rendezvous = await platform.rendezvous(options.server ?? code.server, reporter);
    const room = await enter(session, rendezvous, code);
    try {
      const received = await session.converse({ room, code, prepared }, (channel) =>
        receiveTransfer(channel, sink, { reporter, clock, accept: options.acceptOffer, codec }),
      );
      const { bytes, resumedBytes, path } = received;
      reporter.emit({ event: 'done', bytes, resumedBytes, path });
      return received;
    } finally {
      await room.close();
    }
  });
}

/** Reads a receiver's code. With `pq`, a chosen code needs no `-pq`, and an issued one must have it. */
export function codeFor(text: string, { pq }: ReceiverOptions): Code {
  if (typeof text !== 'string') throw new NtError('usage', 'The code must be a string.');
  const code = parseCode(text);
  if (!pq || code.pq) return code;
  if ('name' in code.room) return { ...code, pq };
  throw new NtError('usage', 'This is not a post-quantum code.', { hint: 'Ask the sender to use --pq.' });
}

async function enter(session: Session, rendezvous: Rendezvous, { room }: Code): Promise<Room> {
  if ('slot' in room) return rendezvous.redeem(room.slot, session.signal);
  return (await session.waitForPeer((signal) => rendezvous.join(room.name, 'guest', signal))).room;
}
