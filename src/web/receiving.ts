import { messageOf } from '../base/errors.js';
import { readCode, receive, type Destination, type Offer } from '../browser.js';
import { Run, type Setting } from './run.js';
import { saveInFolder } from './saving/dialog.js';
import { downloadOf, type Saving } from './saving/saving.js';
import { waysToSave } from './saving/ways.js';
import { showSaved, showText } from './screens/ending.js';
import { askOffer } from './screens/offer.js';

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
): Promise<Saving | undefined> {
  let problem: string | undefined;
  for await (const way of waysToSave(signal)) {
    for (;;) {
      signal.throwIfAborted();
      const answer = await askOffer(offer, { sas, limitBytes: way.limitBytes, problem });
      if (answer === 'decline') return undefined;
      try {
        return await untilReady(answer === 'folder' ? saveInFolder() : way.open(downloadOf(offer)), signal);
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
async function untilReady(opening: Saving | Promise<Saving>, signal: AbortSignal): Promise<Saving> {
  const saving = await opening;
  if (signal.aborted) await saving.discard?.();
  signal.throwIfAborted();
  return saving;
}

export function startReceiving(code: string, setting: Setting): Promise<void> {
  const run = new Run(setting);
  let saving: Saving | undefined;

  const acceptOffer = async (offer: Offer, signal: AbortSignal): Promise<boolean | Destination> => {
    if (offer.kind !== 'text') saving = await askWhere(offer, run.sas, signal);
    const answer =
      offer.kind === 'text' ? (await askOffer(offer, { sas: run.sas })) === 'accept' : saving?.destination;
    if (answer) run.showProgress('Receiving');
    return answer ?? false;
  };
  return run.perform(async () => {
    run.showWaiting('Connecting');
    try {
      const received = await receive(code, { ...run.options(readCode(code).pq), acceptOffer });
      if (saving) showSaved(run.delivery(received), await saving.finish(), setting.back);
      else showText(received.text ?? '', setting.back);
    } catch (error) {
      await Promise.allSettled([saving?.discard?.()]);
      throw error;
    }
  });
}
