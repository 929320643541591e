import { UNSAFE } from '../../../base/printable.js';
import type { OutputFlags } from '../../settings/flags.js';
import type { Display } from './display.js';

/** Also escapes what `JSON.stringify` leaves alone, but a terminal acts on or a reader takes for a line's end. */
export function writeEvent<Event extends { event: string }>(event: Event): void {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  process.stderr.write(`${JSON.stringify(event).replace(UNSAFE, escape)}\n`);
}

export function jsonDisplay({ quiet, verbose }: OutputFlags): Display {
  const nothing = (): void => undefined;
  return {
    isOnTerminal: false,
    show(event) {
      if (event.event !== 'done' && !(quiet && event.event === 'progress')) writeEvent(event);
    },
    log(message) {
      if (verbose) writeEvent({ event: 'log', message });
    },
    finish: (outcome) => writeEvent({ event: 'done', ...outcome }),
    standAside: (prompt) => prompt(),
    say: nothing,
    wait: nothing,
    close: nothing,
  };
}
