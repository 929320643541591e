import { receive, receiveWormhole } from '../../../index.js';
import { codeFromEnv } from '../../settings/load.js';
import { askForCode, guestOptions } from '../../sides/guest.js';
import { completeAnyCode, isWormhole, parseAnyCode, wormholeOperands } from '../../wormhole/code.js';
import { receiveInto } from './destination.js';
import type { RecvFlags } from './flags.js';
import { splitOperands } from './operands.js';

export function runRecv(words: string[], flags: RecvFlags): Promise<void> {
  const insisted = flags.wormhole === true;
  const elsewhere = { flag: flags.code, env: codeFromEnv(), insisted };
  const { code: given, dir } = wormholeOperands(words, elsewhere) ?? splitOperands(words, elsewhere);
  return receiveInto(dir, flags, async (needs, display, signal) => {
    const code = given ?? (await askForCode((text) => parseAnyCode(text, insisted), completeAnyCode, signal));
    const options = isWormhole(code)
      ? await (await import('../../wormhole/options.js')).wormholeOptions(flags, display, signal, needs)
      : (await guestOptions('send', code, flags, display, signal, needs)).options;
    return (destination) => {
      display.wait('Looking for the sender');
      return (isWormhole(code) ? receiveWormhole : receive)(code.text, { ...options, ...destination });
    };
  });
}
