import type { Offer } from '../../browser.js';
import { button, el } from '../ui/dom.js';
import { formatBytes, formatContents } from '../ui/format.js';
import { hasFolderDialog } from '../saving/dialog.js';
import { reloadWarning } from '../saving/iphone.js';
import { isZipped } from '../saving/target.js';
import { show } from '../ui/screen.js';
import { actions, aside, card, nameList, sasLine } from '../ui/components.js';

export interface OfferDetails {
  sas: string | undefined;
  /** Set when the download has to be held in memory. */
  limitBytes?: number;
  /** Why the last attempt to save did not work. */
  problem?: string;
}

function memoryNotice(limitBytes: number, fits: boolean): string {
  const cause = isSecureContext ? 'This browser cannot' : 'On plain http a browser cannot';
  const limit = formatBytes(limitBytes);
  return fits
    ? `${cause} save straight to disk. The download is held in memory until it is whole, up to ${limit}.`
    : `${cause} save straight to disk, and this is more than the ${limit} it can hold in memory. ` +
        'Decline, and receive it with the nt command, or in Chrome or Firefox over https.';
}

export function askOffer(
  offer: Offer,
  { sas, limitBytes, problem }: OfferDetails,
): Promise<'accept' | 'folder' | 'decline'> {
  const isText = offer.kind === 'text';
  const several = isZipped(offer);
  const fits = (offer.bytes ?? 0) <= (limitBytes ?? Infinity);
  const reload = limitBytes !== undefined && fits && reloadWarning(offer.bytes, navigator);
  return new Promise((answer) => {
    show(
      isText ? 'Accept this text?' : several ? 'Accept these files?' : 'Accept this file?',
      card(nameList(isText ? ['A text message'] : offer.names), aside(formatContents(offer))),
      sas && sasLine(sas),
      problem && el('p', { class: 'problem', role: 'alert' }, problem),
      limitBytes !== undefined && el('p', { class: 'notice' }, memoryNotice(limitBytes, fits)),
      reload && el('p', { class: 'problem', role: 'alert' }, reload),
      actions(
        fits && button(several ? 'Accept as a zip' : 'Accept', () => answer('accept'), 'primary'),
        several && hasFolderDialog && button('Accept into a folder', () => answer('folder')),
        button('Decline', () => answer('decline')),
      ),
    );
  });
}
