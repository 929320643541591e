import { button, el } from '../ui/dom.js';
import { show } from '../ui/screen.js';
import { actions, aside, copyButton, lead, track } from '../ui/components.js';

export interface Share {
  code: string;
  link: string;
  command: string;
  needsToken: boolean;
}

export function showShare(share: Share, cancel: () => void): void {
  const qr = el('canvas', { class: 'qr', role: 'img', 'aria-label': 'QR code of the link' });
  const link = el('p', { class: 'aside link' }, share.link);
  import('../ui/qr.js').then(({ drawQr }) => drawQr(qr, share.link)).catch(() => qr.replaceWith(el('span')));
  show(
    'Pass on this code',
    lead('Say it, send the link, or let them scan it. It works once, while this page is open.'),
    el(
      'div',
      { class: 'card share' },
      el('p', { class: 'code', translate: 'no' }, share.code),
      qr,
      el('div', {}, link, actions(copyButton('Copy link', share.link, link))),
    ),
    share.needsToken &&
      el('p', { class: 'notice' }, 'They also need this server’s access token. The link does not hold it.'),
    aside('Or in a terminal:', el('code', { class: 'link', translate: 'no' }, share.command)),
    el('div', { class: 'status' }, track('pending'), aside('Waiting for the other side…')),
    actions(button('Cancel', cancel)),
  );
}
