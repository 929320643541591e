// A transfer as the whole use of a connection. Either the host or the guest may be the one that sends.
import type { Outcome } from '../base/events.js';
import type { Connection } from '../connection/index.js';
import { checkPositive } from '../connection/setup.js';
import type { Codec, Sink, Source } from './ends.js';
import { TYPES } from './messages.js';
import type { AcceptOffer } from './receiving/consent.js';
import { receiveTransfer } from './receiving/receive.js';
import { sendTransfer } from './sending/send.js';

export interface SenderOptions {
  /** The most bytes to send in a second. */
  limit?: number;
  /** `false` keeps compression off. Otherwise it is used while it helps. */
  compress?: boolean;
}

export interface ReceiverOptions {
  /** Decides on the offer. Without it, every offer is accepted. `'update'` accepts as the option `update` does. */
  acceptOffer?: AcceptOffer;
}

export interface Received extends Outcome {
  /** Where each top-level item was saved. Empty when nothing went to disk. */
  saved: string[];
  /** The text, when the offer was one. */
  text?: string;
}

const OPENING_TYPES: (number | undefined)[] = [TYPES.offer, TYPES.page, TYPES.accept];
/** The offer and its answer may pass through the server while links are dialled. The contents never do. */
const isOpening = (message: Uint8Array): boolean => OPENING_TYPES.includes(message[0]);

/** Throws `usage` for bad options. Call it before a code is spent. */
export function checkSenderOptions({ limit }: SenderOptions): void {
  checkPositive('limit', limit);
}

/** Sends the source, which the caller closes, and closes the connection. */
export async function sendOver(
  connection: Connection,
  source: Source,
  codec: Codec,
  { limit, compress }: SenderOptions,
): Promise<Outcome> {
  const { channel, reporter, clock } = connection;
  connection.allowByRoom(isOpening);
  const sent = await connection.use(() =>
    sendTransfer(channel, source, { reporter, clock, limit, compress, codec }),
  );
  const outcome = { ...sent, path: connection.path };
  reporter.emit({ event: 'done', ...outcome });
  return outcome;
}

/** Takes the peer's offer into the sink, which the caller closes, and closes the connection. */
export async function receiveOver(
  connection: Connection,
  sink: Sink,
  codec: Codec,
  { acceptOffer }: ReceiverOptions,
): Promise<Received> {
  const { channel, reporter, clock } = connection;
  connection.allowByRoom(isOpening);
  // Nobody is asked about an offer that has no way to arrive.
  const accept: typeof acceptOffer =
    acceptOffer && ((offer, signal) => connection.linked().then(() => acceptOffer(offer, signal)));
  const { saved, text, ...delivered } = await connection.use(async () => {
    const received = await receiveTransfer(channel, sink, { reporter, clock, accept, codec });
    // This side has succeeded, whether or not its receipt gets through.
    await connection.drain();
    return received;
  });
  const outcome = { ...delivered, path: connection.path };
  reporter.emit({ event: 'done', ...outcome });
  return { ...outcome, saved, ...(text !== undefined && { text }) };
}
