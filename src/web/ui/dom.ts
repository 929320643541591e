/** A string child always becomes text, never markup. `false` and `undefined` are left out. */
export type Child = Node | string | false | undefined;

export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

export function button(
  label: string,
  action: () => void,
  look: 'primary' | 'quiet' | '' = '',
): HTMLButtonElement {
  const element = el('button', { type: 'button', class: look }, label);
  // The second half of a double click would land on the next screen, and accept or cancel it unseen.
  element.onclick = ({ detail }) => {
    if (detail <= 1) action();
  };
  return element;
}

export function form(submit: () => void, ...children: Child[]): HTMLFormElement {
  const element = el('form', {}, ...children);
  element.onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  return element;
}

export function byId(id: string): HTMLElement {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no #${id}.`);
  return element;
}
