import { printable } from '../../base/printable.js';
import type { NtError, Offer, Outcome } from '../../browser.js';
import { ERROR_MESSAGES } from '../ui/error-messages.js';
import { button, el, type Child } from '../ui/dom.js';
import { formatContents } from '../ui/format.js';
import { show } from '../ui/screen.js';
import { actions, aside, copyButton, lead, nameList, track } from '../ui/components.js';
import { PATH_NAMES } from './progress.js';

const SKIPPED_SHOWN = 1000;

export interface Summary {
  offer: Offer;
  outcome: Outcome;
  warnings: string[];
}

function warningList(warnings: string[]): Child {
  const notes = el('ul', { class: 'notice warnings' });
  for (const warning of warnings) notes.append(el('li', {}, printable(warning)));
  return warnings.length > 0 && notes;
}

function skippedList({ skipped = [] }: Outcome): Child {
  const lines = skipped.slice(0, SKIPPED_SHOWN).map(({ path, reason }) => `Left out "${path}": ${reason}.`);
  if (skipped.length > lines.length) lines.push(`And ${skipped.length - lines.length} more.`);
  return warningList(lines);
}

function receipt({ offer, outcome, warnings }: Summary): Child[] {
  return [
    el(
      'div',
      { class: 'card status' },
      offer.names.length > 0 && nameList(offer.names),
      track('done'),
      el(
        'p',
        { class: 'stats aside' },
        el('span', {}, PATH_NAMES[outcome.path]),
        el('span', {}, formatContents({ ...offer, bytes: outcome.bytes })),
      ),
    ),
    skippedList(outcome),
    warningList(warnings),
  ];
}

export function showSent(summary: Summary, nextLabel: string, next: () => void): void {
  show(
    'Delivered',
    lead('The other side has confirmed that everything arrived.'),
    ...receipt(summary),
    actions(button(nextLabel, next, 'primary')),
  );
}

export function showSaved(
  summary: Summary,
  saved: { where: string; repeat?: () => void },
  done: () => void,
): void {
  show(
    summary.outcome.skipped ? 'Received, but some files were left out' : 'Received',
    lead(printable(saved.where)),
    ...receipt(summary),
    actions(button('Done', done, 'primary'), saved.repeat && button('Save again', saved.repeat)),
  );
}

export function showText(text: string, done: () => void): void {
  const visible = text.replace(/[^\t\r\n]+/g, printable);
  const message = el(
    'div',
    { class: 'card message', tabindex: '0', role: 'region', 'aria-label': 'The text' },
    visible,
  );
  show(
    'Text received',
    message,
    aside('It is not saved anywhere. Copy it before you leave.'),
    actions(copyButton('Copy text', text, message), button('Done', done)),
  );
}

export function showFailure(error: NtError, warnings: string[], again: () => void): void {
  const [title, advice] = ERROR_MESSAGES[error.code];
  show(
    title,
    lead(advice),
    el('div', { class: 'card status' }, track('failed'), aside(printable(error.message))),
    warningList(warnings),
    actions(button('Start again', again, 'primary')),
  );
}
