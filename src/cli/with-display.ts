import { release } from 'node:os';
import manifest from '../../package.json' with { type: 'json' };
import { toNtError } from '../base/errors.js';
import type { Display, Side } from './terminal/display/display.js';
import { jsonDisplay } from './terminal/display/json.js';
import { TextDisplay } from './terminal/display/text.js';
import { count } from './terminal/display/units.js';
import type { OutputFlags } from './settings/flags.js';
import { finishWith } from './exit.js';
import { interruptible } from './interrupt.js';
import { delayJitFor } from './jit.js';

/** The exit status of a transfer that ended without something that was to be sent. */
export const INCOMPLETE_STATUS = 9;

/** What surrounds either side of a transfer: a display, and a signal for Ctrl-C. */
export function withDisplay(
  flags: OutputFlags,
  side: Side,
  work: (display: Display, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const display = flags.json ? jsonDisplay(flags) : new TextDisplay(flags, side);
  const show = display.show.bind(display);
  display.show = (event) => {
    if (event.event === 'offer') void delayJitFor(event);
    show(event);
  };
  const showEnding = display.finish.bind(display);
  display.finish = (outcome) => {
    const { skipped = [] } = outcome;
    for (const { path, reason } of skipped)
      display.show({ event: 'warning', message: `Left out "${path}": ${reason}.` });
    showEnding(outcome);
    if (skipped.length === 0) return;
    display.say(`Not complete: ${count(skipped.length, 'item')} left out.`);
    finishWith(INCOMPLETE_STATUS);
  };
  return interruptible({ json: flags.json === true }, async (signal) => {
    signal.addEventListener('abort', () => display.close());
    display.log(
      `nt ${manifest.version}, Node ${process.version}, ${process.platform} ${release()} ${process.arch}`,
    );
    try {
      await work(display, signal);
    } catch (thrown) {
      const { code, cause } = toNtError(thrown);
      if (code === 'internal' && cause instanceof Error)
        for (const line of cause.stack?.split('\n') ?? []) display.log(line);
      throw thrown;
    } finally {
      display.close();
    }
  });
}
