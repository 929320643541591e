import { messageOf } from '../../base/errors.js';
import { readCode, receive, type Destination, type Offer } from '../../browser.js';
import { Transfer, type PageContext } from './transfer.js';
import { saveInFolder } from '../saving/dialog.js';
import { downloadOf, type SaveTarget } from '../saving/target.js';
import { saveMethods } from '../saving/methods.js';
import { showSaved, showText } from '../screens/result.js';
import { askOffer } from '../screens/offer.js';

function isDismissal(error: unknown): boolean {
  return error instanceof DOMException && error.name === 'AbortError';
}

/**
 * Asks about an offer of files until the user declines or there is a place to save it. Closing the save
 * dialog asks again, and so does a way of saving that fails, with the next way.
 */
async function askWhere(
  offer: Offer,
  sas: string | undefined,
  signal: AbortSignal,
): Promise<SaveTarget | undefined> {
  let problem: string | undefined;
  for await (const method of saveMethods(signal)) {
    for (;;) {
      signal.throwIfAborted();
      const answer = await askOffer(offer, { sas, limitBytes: method.limitBytes, problem });
      if (answer === 'decline') return undefined;
      try {
        return await untilReady(
          answer === 'folder' ? saveInFolder() : method.open(downloadOf(offer)),
          signal,
        );
      } catch (error) {
        if (isDismissal(error)) continue;
        problem = `That did not work, so try again. ${messageOf(error)}`;
        if (answer === 'accept') break;
      }
    }
  }
  return undefined;
}

/** A dialog can outlast the transfer, and what it has made by then must not stay. */
async function untilReady(
  opening: SaveTarget | Promise<SaveTarget>,
  signal: AbortSignal,
): Promise<SaveTarget> {
  const target = await opening;
  if (signal.aborted) await target.discard?.();
  signal.throwIfAborted();
  return target;
}

export function startReceiving(code: string, page: PageContext): Promise<void> {
  const transfer = new Transfer(page);
  let target: SaveTarget | undefined;

  const acceptOffer = async (offer: Offer, signal: AbortSignal): Promise<boolean | Destination> => {
    if (offer.kind !== 'text') target = await askWhere(offer, transfer.sas, signal);
    const answer =
      offer.kind === 'text'
        ? (await askOffer(offer, { sas: transfer.sas })) === 'accept'
        : target?.destination;
    if (answer) transfer.showProgress('Receiving');
    return answer ?? false;
  };
  return transfer.run(async () => {
    transfer.showWaiting('Connecting');
    try {
      const received = await receive(code, { ...transfer.options(readCode(code).pq), acceptOffer });
      if (target) showSaved(transfer.summary(received), await target.finish(), page.back);
      else showText(received.text ?? '', page.back);
    } catch (error) {
      await Promise.allSettled([target?.discard?.()]);
      throw error;
    }
  });
}
