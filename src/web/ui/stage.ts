import { button, byId, el, type Child } from './dom.js';

let leaving = new AbortController();

/** Replaces the screen, and moves the focus to its field or heading. The signal fires when it is replaced. */
export function show(title: string, ...content: Child[]): AbortSignal {
  leaving.abort();
  leaving = new AbortController();
  const heading = el('h1', { id: 'title', tabindex: '-1' }, title);
  const screen = el('section', {}, heading, ...content);
  byId('modes').replaceChildren();
  byId('stage').replaceChildren(screen);
  document.title = `${title} · nt`;
  (screen.querySelector<HTMLElement>('.field') ?? heading).focus();
  return leaving.signal;
}

/** Puts a choice between `modes` above the present screen. */
export function showModes<Mode extends string>(
  modes: Record<Mode, () => void>,
  current: NoInfer<Mode>,
): void {
  for (const [label, open] of Object.entries<() => void>(modes)) {
    const choice = button(label, open);
    choice.setAttribute('aria-current', String(label === current));
    byId('modes').append(choice);
  }
}

/** Tells a screen reader of a change that does not move the focus. */
export function announce(text: string): void {
  byId('announcer').textContent = text;
}
