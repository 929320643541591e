import { button, el } from '../ui/dom.js';
import { show } from '../ui/screen.js';
import { actions, card, lead } from '../ui/components.js';

export function showNeedsCode(receive: () => void): void {
  show(
    'This page can only receive',
    lead('It comes from the sender’s own computer, and is there for one transfer.'),
    card(
      'To send from a browser, run ',
      el('code', {}, 'nt serve'),
      ' on a computer and open the address it prints.',
    ),
    actions(button('Enter a code', receive, 'primary')),
  );
}
