import type { Input } from '../../browser.js';
import { button, el, form } from '../ui/dom.js';
import { itemsOf, openPicker, type PickerKind } from '../ui/file-input.js';
import { show } from '../ui/screen.js';
import { actions, aside, card, lead, submit } from '../ui/components.js';

export interface ChooseOptions {
  /** Set when the choice answers a request, whose code also fixes the mode. */
  requestCode?: string;
  /** Called with what to send, which takes a while to list when it is a large folder. */
  chosen(input: Input | Promise<Input>, pq: boolean): void;
  back(): void;
}

/** One element for every screen, so that it keeps its setting. */
const pq = el('input', { type: 'checkbox', role: 'switch' });
const pqSwitch = el(
  'label',
  { class: 'switch' },
  pq,
  el(
    'span',
    {},
    'Post-quantum encryption',
    el(
      'span',
      { class: 'aside' },
      'Keeps a recording safe from future computers. You both compare six digits.',
    ),
  ),
);

function acceptDrops(dropped: (transfer: DataTransfer) => void, signal: AbortSignal): void {
  const highlight = (on: boolean): void => void document.body.classList.toggle('dragging', on);
  const take = (event: Event, transfer: DataTransfer | null): void => {
    event.preventDefault();
    highlight(false);
    if (transfer) dropped(transfer);
  };
  const hover = (event: DragEvent): void => {
    event.preventDefault();
    highlight(true);
  };
  addEventListener('dragover', hover, { signal });
  addEventListener('dragleave', () => highlight(false), { signal });
  addEventListener('drop', (event) => take(event, event.dataTransfer), { signal });
  addEventListener('paste', (event) => take(event, event.clipboardData), { signal });
}

function showCompose(options: ChooseOptions, draft = ''): void {
  const text = el('textarea', { class: 'field', rows: '7', required: '', 'aria-labelledby': 'title' }, draft);
  // Some browsers check spelling on their maker's servers, and this may be a password.
  text.spellcheck = false;
  const forRequest = options.requestCode !== undefined;
  show(
    'Send some text',
    form(
      () => options.chosen({ text: text.value }, pq.checked),
      text,
      !forRequest && pqSwitch,
      actions(
        submit(forRequest ? 'Send' : 'Get a code'),
        button('Back', () => options.back()),
      ),
    ),
  );
}

export function showChoose(options: ChooseOptions): void {
  const { requestCode } = options;
  const pick = (kind: PickerKind): void => openPicker(kind, (items) => options.chosen(items, pq.checked));
  const dropZone = el(
    'div',
    { class: 'card drop' },
    button('Choose files', () => pick('files'), 'primary'),
    requestCode !== undefined && button('Choose photos', () => pick('photos')),
    aside('or drop or paste them here'),
    el(
      'div',
      {},
      button('Send a folder', () => pick('folder'), 'quiet'),
      button('Send text', () => showCompose(options), 'quiet'),
    ),
  );
  const leaving =
    requestCode === undefined
      ? show(
          'Send it with a short code',
          lead('Straight from this device to theirs. Only the person with the code can read it.'),
          dropZone,
          pqSwitch,
        )
      : show(
          'Someone is asking for files',
          lead(
            'What you choose goes to whoever made this code. It works once, so choose everything together.',
          ),
          card(el('p', { class: 'code', translate: 'no' }, requestCode)),
          dropZone,
        );
  acceptDrops((transfer) => {
    const text = transfer.getData('text/plain');
    if (transfer.types.includes('Files')) options.chosen(itemsOf(transfer), pq.checked);
    else if (text) showCompose(options, text);
  }, leaving);
}
