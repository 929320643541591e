import { el, form } from '../ui/dom.js';
import { show } from '../ui/screen.js';
import { actions, lead, submit } from '../ui/components.js';

export function askToken(refused: boolean): Promise<string> {
  const token = el('input', { class: 'field', type: 'password', required: '', 'aria-label': 'Access token' });
  if (refused) token.setAttribute('aria-invalid', 'true');
  return new Promise((answer) => {
    show(
      'This server is private',
      lead('Enter its access token. Whoever runs the server can give it to you.'),
      form(
        () => answer(token.value.trim()),
        token,
        refused && el('p', { class: 'problem', role: 'alert' }, 'The server did not accept that token.'),
        actions(submit('Continue')),
      ),
    );
  });
}
