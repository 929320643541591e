import { NtError } from '../../base/errors.js';
import type { Socket } from '../../rooms/network.js';
import type { DialContext } from '../context.js';
import { FramedLink, messagesOf } from '../framing.js';
import type { SignalOf } from '../signals.js';

/** How long TCP and WebRTC get to come up before a relay takes the whole load. */
export const DIRECT_TURN_MS = 3000;
/** What a side sends through an early relay during that time. */
const EARLY_BYTES = 3 * 1024 * 1024;
/** Small enough that a slow connection shows signs of life within a record. */
const MESSAGE_BYTES = 128 * 1024;
const QUOTA_CLOSE_CODE = 4008;

/** Opens this side's end of a link through the server's relay. Resolves when the link has ended or failed. */
export async function openRelayLink(context: DialContext, { link, early }: SignalOf<'relay'>): Promise<void> {
  const { room, tunnel, clock } = context;
  const turnEndsAt = early ? clock.now() + DIRECT_TURN_MS : -Infinity;
  if (early) tunnel.limitRelay(EARLY_BYTES, DIRECT_TURN_MS);
  const reasonFor = (code: number, reason: string): string | NtError => {
    if (code !== QUOTA_CLOSE_CODE) return `the relay closed with ${code}`;
    const message = `The relay's quota is used up: ${reason}`;
    // That ends the tunnel only once the direct ways have had their turn.
    return clock.now() < turnEndsAt ? message : new NtError('quota', message);
  };
  try {
    await carry(context, await room.openRelay(link, tunnel.signal), reasonFor);
  } catch (error) {
    context.failed('The relay', error);
  }
}

function carry(
  { tunnel }: DialContext,
  socket: Socket,
  reasonFor: (code: number, reason: string) => string | NtError,
): Promise<void> {
  return new Promise((resolve) => {
    const link = new FramedLink('relay', {
      write(parts) {
        for (const message of messagesOf(parts, MESSAGE_BYTES)) socket.send(message);
      },
      close() {
        socket.close();
        resolve();
      },
    });
    tunnel.attach(link);
    socket.listen({
      message: (data) => (typeof data === 'string' ? link.end('text on the relay') : link.push(data)),
      closed: (code, reason) => link.end(reasonFor(code, reason)),
    });
  });
}
