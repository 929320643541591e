import { NtError } from '../../base/errors.js';
import type { Offer } from '../../base/events.js';
import { abortable } from '../../base/waiting.js';
import type { Sink } from '../ends.js';

type Decision = boolean | 'update';
export type AcceptOffer = (offer: Offer, signal: AbortSignal) => Decision | Promise<Decision>;

/** Throws unless the user accepts the offer. */
export async function awaitConsent(
  accept: AcceptOffer | undefined,
  offer: Offer,
  sink: Sink,
  signal: AbortSignal,
): Promise<void> {
  const decision = accept ? await abortable(Promise.resolve(accept(offer, signal)), signal) : true;
  if (!decision) throw new NtError('declined', 'The offer was declined.');
  if (decision !== 'update' || offer.kind === 'text') return;
  if (!sink.update) throw cannotUpdate();
  sink.update();
}

export function cannotUpdate(): NtError {
  return new NtError('usage', 'Only files in a folder can be updated, not an archive, a stream or memory.', {
    hint: 'Receive into a folder without --tar, or leave out --update.',
  });
}

/** The warning for an update whose sender takes no part in it. */
export function allTravels({ kind }: Offer): string {
  const reason =
    kind === 'stream' ? 'A stream cannot be compared' : "The sender's program cannot compare its files";
  return `${reason} with what is here, so everything travels. Files of the same name are still replaced.`;
}
