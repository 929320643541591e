import { actions, card, lead } from '../ui/components.js';
import { button, el } from '../ui/dom.js';
import { show } from '../ui/screen.js';

/** For a page that a command serves for its one room, where no code can be issued. */
export function showNeedsCode(enterCode: () => void): void {
  show(
    'This page needs a code',
    lead('It comes from the other side’s own computer, and is there for one transfer.'),
    card(
      'To send to that computer, run ',
      el('code', {}, 'nt request'),
      ' on it and open the link it prints.',
    ),
    actions(button('Enter a code', enterCode, 'primary')),
  );
}
