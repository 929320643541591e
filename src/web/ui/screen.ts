import { button, byId, el, type Child } from './dom.js';

let leaving = new AbortController();

/** Replaces the screen, and moves the focus to its field or heading. The signal fires when it is replaced. */
export function show(title: string, ...content: Child[]): AbortSignal {
  leaving.abort();
  leaving = new AbortController();
  const heading = el('h1', { id: 'title', tabindex: '-1' }, title);
  const screen = el('section', {}, heading, ...content);
  byId('tabs').replaceChildren();
  byId('screen').replaceChildren(screen);
  document.title = `${title} · nt`;
  (screen.querySelector<HTMLElement>('.field') ?? heading).focus();
  return leaving.signal;
}

/** Puts a choice between `tabs` above the present screen. */
export function showTabs<Tab extends string>(tabs: Record<Tab, () => void>, current: NoInfer<Tab>): void {
  for (const [label, open] of Object.entries<() => void>(tabs)) {
    const choice = button(label, open);
    choice.setAttribute('aria-current', String(label === current));
    byId('tabs').append(choice);
  }
}

/** Tells a screen reader of a change that does not move the focus. */
export function announce(text: string): void {
  byId('announcer').textContent = text;
}
