import { messageOf } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { PURPOSES } from '../../base/purpose.js';
import { completeCode, NtError, readCode } from '../../browser.js';
import { el, form } from '../ui/dom.js';
import { commandFor, isElsewhere } from '../server.js';
import { show } from '../ui/screen.js';
import { actions, lead, submit } from '../ui/components.js';

const MOST_SUGGESTIONS = 4;

/** The code in `typed`, or what is wrong with it. */
export function checkCode(typed: string): { code: string } | { problem: string } {
  try {
    const { code, server, purpose } = readCode(typed);
    if (purpose && !PURPOSES[purpose].hasPage)
      return {
        problem:
          `This code is for ${PURPOSES[purpose].use}, which a web page cannot open. It has not been used up. ` +
          `In a terminal, run: ${commandFor(purpose, code)}`,
      };
    if (!server || !isElsewhere(server)) return { code };
    return { problem: `That code belongs to another server. Open the page at ${server} instead.` };
  } catch (error) {
    return { problem: `${messageOf(error)} ${(error instanceof NtError && error.hint) || ''}` };
  }
}

function isWellFormed(typed: string): boolean {
  try {
    return readCode(typed).code !== '';
  } catch {
    return false;
  }
}

/** Offers the words that finish what is typed in `input`: tap one, or use the arrow keys and Enter, or Tab. */
function suggestionsFor(input: HTMLInputElement): { list: HTMLElement; close: () => void } {
  const list = el('div', { id: 'words', class: 'suggestions', role: 'listbox', 'aria-label': 'Words' });
  let lines: string[] = [];
  let selected = -1;

  const offer = (next: string[], select = -1): void => {
    [lines, selected] = [next, select];
    list.replaceChildren(...lines.map(option));
    input.setAttribute('aria-expanded', String(lines.length > 0));
    input.setAttribute('aria-activedescendant', selected < 0 ? '' : `word-${selected}`);
  };
  const take = (line: string): void => {
    input.value = isWellFormed(line) ? line : `${line}-`;
    input.dispatchEvent(new Event('input'));
  };
  const option = (line: string, index: number): HTMLElement => {
    const attributes = { id: `word-${index}`, role: 'option', 'aria-selected': String(index === selected) };
    const word = el('div', attributes, line.split(/[\s-]/).at(-1));
    // The field keeps the focus, and a phone its keyboard.
    word.onmousedown = (event) => event.preventDefault();
    word.onclick = () => take(line);
    return word;
  };

  input.addEventListener('input', () =>
    offer(isWellFormed(input.value) ? [] : completeCode(input.value).slice(0, MOST_SUGGESTIONS)),
  );
  input.onkeydown = (event) => {
    const line = lines[Math.max(selected, 0)];
    if (line === undefined || event.shiftKey) return;
    // With the last word typed in full, there is nothing for Enter to finish.
    if (event.key === 'Enter' && selected < 0 && line === input.value) return;
    if (event.key === 'ArrowDown') offer(lines, (selected + 1) % lines.length);
    else if (event.key === 'ArrowUp') offer(lines, (selected > 0 ? selected : lines.length) - 1);
    else if (event.key === 'Escape') offer([]);
    else if (event.key === 'Tab' || event.key === 'Enter') take(line);
    else return;
    event.preventDefault();
  };
  offer([]);
  return { list, close: () => offer([]) };
}

/** Asks for a code. An `unusable` one from a link is shown with its fault, to be corrected. */
export function showEnterCode(entered: (code: string) => void, unusable?: string): void {
  const input = el('input', {
    class: 'field',
    role: 'combobox',
    placeholder: '1234-word-word-word',
    autocomplete: 'off',
    autocapitalize: 'none',
    autocorrect: 'off',
    spellcheck: 'false',
    enterkeyhint: 'go',
    'aria-label': 'Code',
    'aria-autocomplete': 'list',
    'aria-controls': 'words',
    'aria-describedby': 'problem',
  });
  const suggestions = suggestionsFor(input);
  const problem = el('p', { id: 'problem', class: 'problem', role: 'alert' });
  const complain = (text: string): void => {
    problem.textContent = printable(text);
    input.setAttribute('aria-invalid', String(text !== ''));
  };
  const check = (): void => {
    const result = checkCode(input.value);
    if ('code' in result) return entered(result.code);
    suggestions.close();
    complain(result.problem);
    input.focus();
  };
  input.addEventListener('input', () => complain(''));

  show(
    'Enter the code',
    lead('The other side has it on their screen. A link works too.'),
    form(check, input, el('div', { class: 'below' }, suggestions.list, problem), actions(submit('Receive'))),
  );
  if (unusable === undefined) return;
  input.value = unusable;
  check();
}
