// The pieces that several screens share.
import { printable } from '../../base/printable.js';
import { button, el, type Child } from './dom.js';
import { announce } from './screen.js';

const COPIED_SHOWN_MS = 2000;

export const lead = (...text: Child[]): HTMLElement => el('p', { class: 'lead' }, ...text);
export const aside = (...text: Child[]): HTMLElement => el('p', { class: 'aside' }, ...text);
export const card = (...content: Child[]): HTMLElement => el('div', { class: 'card' }, ...content);
export const actions = (...buttons: Child[]): HTMLElement => el('div', { class: 'actions' }, ...buttons);
export const submit = (label: string): HTMLElement => el('button', { class: 'primary' }, label);

export function track(state: 'pending' | 'done' | 'failed'): HTMLElement {
  return el('div', { class: `track ${state}` }, el('div'));
}

/** In two groups, which are easier to read aloud. */
export function groupDigits(sas: string): string {
  return `${sas.slice(0, 3)} ${sas.slice(3)}`;
}

export function sasLine(sas: string): HTMLElement {
  return aside('The other screen should show the digits ', el('b', { class: 'sas' }, groupDigits(sas)), '.');
}

export function nameList(names: string[]): HTMLElement {
  const list = el('ul', { class: 'names', tabindex: '0', 'aria-label': 'Contents' });
  for (const name of names) list.append(el('li', {}, printable(name)));
  return list;
}

/** The older way, and the only one on plain http. */
function copyBySelecting(source: HTMLElement): boolean {
  getSelection()?.selectAllChildren(source);
  return document.execCommand('copy');
}

/** A button that copies `text`, which `source` shows. */
export function copyButton(label: string, text: string, source: HTMLElement): HTMLElement {
  const copy = async (): Promise<boolean> => {
    try {
      await navigator.clipboard.writeText(text);
      return true;
    } catch {
      return copyBySelecting(source);
    }
  };
  const report = (copied: boolean): void => {
    control.textContent = copied ? 'Copied' : 'Selected: copy it yourself';
    announce(control.textContent);
    setTimeout(() => (control.textContent = label), COPIED_SHOWN_MS);
  };
  const control = button(label, () => void copy().then(report), 'primary');
  return control;
}
