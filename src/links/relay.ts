import { NtError } from '../base/errors.js';
import { FramedLink, messagesOf } from './framing.js';
import type { DialContext } from './context.js';

/** Small enough that a slow connection shows signs of life within a record. */
const MESSAGE_BYTES = 128 * 1024;
const QUOTA_CLOSE_CODE = 4008;

/** Opens this side's end of a link through the server's relay. */
export async function openRelayLink(context: DialContext, number: number): Promise<void> {
  const { room, tunnel } = context;
  try {
    const socket = await room.openRelay(number, tunnel.signal);
    const link = new FramedLink('relay', {
      write(parts) {
        for (const message of messagesOf(parts, MESSAGE_BYTES)) socket.send(message);
      },
      close: () => socket.close(),
    });
    tunnel.attach(link);
    socket.listen({
      message: (data) => (typeof data === 'string' ? link.end('text on the relay') : link.push(data)),
      closed: (code, reason) =>
        link.end(
          code === QUOTA_CLOSE_CODE
            ? new NtError('quota', `The relay's quota is used up: ${reason}`)
            : `the relay closed with ${code}`,
        ),
    });
  } catch (error) {
    context.failed('The relay', error);
  }
}
