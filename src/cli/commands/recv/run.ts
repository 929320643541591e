import { receive } from '../../../index.js';
import { codeFromEnv } from '../../settings/load.js';
import { guestOptions } from '../../sides/guest.js';
import { receiveInto } from './destination.js';
import type { RecvFlags } from './flags.js';
import { splitOperands } from './operands.js';

export function runRecv(words: string[], flags: RecvFlags): Promise<void> {
  const { code: given, dir } = splitOperands(words, { flag: flags.code, env: codeFromEnv() });
  return receiveInto(dir, flags, async (needs, display, signal) => {
    const { code, options } = await guestOptions('send', given, flags, display, signal, needs);
    return (destination) => {
      display.wait('Looking for the sender');
      return receive(code.text, { ...options, ...destination });
    };
  });
}
