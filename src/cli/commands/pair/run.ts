import { scoped } from '../../../connection/index.js';
import { fileStore } from '../../../node/contacts/file-store.js';
import { pair } from '../../../node/contacts/index.js';
import { guestOptions } from '../../sides/guest.js';
import { hostOptions } from '../../sides/host.js';
import { writeEvent } from '../../terminal/display/json.js';
import { withDisplay } from '../../with-display.js';
import { codeToJoin } from '../pipe/run.js';
import type { PairFlags } from './flags.js';
import { nameOperand } from './name.js';

const UNCOMPARED =
  'With --yes nobody is asked about the digits. Whoever entered the code first becomes the contact: ' +
  'if the digits differ, remove it.';

export function runPair(operand: string, words: string[], given: PairFlags): Promise<void> {
  const flags: PairFlags = { ...given, pq: true };
  const name = nameOperand(operand);
  const code = codeToJoin(words, flags);
  return withDisplay(flags, {}, async (display, signal) => {
    const side = code
      ? (await guestOptions('pair', code, flags, display, signal)).options
      : await hostOptions('pair', flags, display, signal);
    function unasked(): boolean {
      display.show({ event: 'warning', message: UNCOMPARED });
      return true;
    }
    const options = {
      ...side,
      confirmSas: side.confirmSas ?? unasked,
      store: fileStore(),
      replace: flags.replace,
    };
    display.wait(code ? 'Looking for the other side' : 'Getting ready');
    await scoped(options, (scope) => pair(code ? { name, code: code.text } : { name }, options, scope));
    display.close();
    if (flags.json) writeEvent({ event: 'done', name });
    display.say(`Paired with ${name}. To send to its nt inbox: nt send PATH --to ${name}`);
  });
}
