import { button, el } from '../ui/dom.js';
import { show } from '../ui/screen.js';
import { actions, card, groupDigits, lead } from '../ui/components.js';

/** Resolves with whether the user says that both sides show `sas`. */
export function askDigits(sas: string): Promise<boolean> {
  return new Promise((answer) => {
    show(
      'Compare the digits',
      lead('Read them to each other, in person or on a call. If they are the same, nobody is in the middle.'),
      card(el('p', { class: 'digits' }, groupDigits(sas))),
      actions(
        button('They match', () => answer(true), 'primary'),
        button('They differ', () => answer(false)),
      ),
    );
  });
}
