import { printable } from '../../base/printable.js';
import { button, el } from '../ui/dom.js';
import { show } from '../ui/screen.js';
import { actions, card, lead } from '../ui/components.js';

/** Joining spends the code, so it waits for a person: a link preview does not click. */
export function showInvitation(code: string, join: () => void): void {
  show(
    'Someone has something for you',
    lead('Connect to see what it is. Nothing is saved until you accept.'),
    card(el('p', { class: 'code', translate: 'no' }, printable(code))),
    actions(button('Connect', join, 'primary')),
  );
}
