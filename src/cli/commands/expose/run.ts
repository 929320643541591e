import { expose } from '../../../node/ports/expose.js';
import { parseHostAndPort } from '../../settings/address.js';
import type { HostFlags } from '../../settings/flags.js';
import { hostOptions } from '../../sides/host.js';
import { untilPeerLeaves, withStreams } from '../../sides/streams.js';
import { withDisplay } from '../../with-display.js';

export function runExpose(operand: string, flags: HostFlags): Promise<void> {
  const service = parseHostAndPort(operand, { host: 'localhost', leastPort: 1 });
  return withDisplay(flags, { sharesScreen: true }, async (display, interrupted) => {
    const options = await hostOptions('expose', flags, display, interrupted);
    await withStreams({ purpose: 'expose', options, flags, display }, (streams, { reporter, signal }) => {
      display.say(`The other side can now reach ${operand}. Ctrl-C ends that.`);
      return untilPeerLeaves(expose(streams, service, reporter, signal), display);
    });
  });
}
