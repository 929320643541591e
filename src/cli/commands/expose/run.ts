import { expose } from '../../../node/streams/expose.js';
import { parseHostAndPort } from '../../settings/address.js';
import type { HostFlags } from '../../settings/flags.js';
import { hostOptions } from '../../sides/host.js';
import { untilPeerLeaves, withStreams } from '../../sides/streams.js';
import { withDisplay } from '../../with-display.js';

export async function runExpose(operand: string, flags: HostFlags & { to?: string }): Promise<void> {
  const service = parseHostAndPort(operand, { host: 'localhost', leastPort: 1 });
  if (flags.to !== undefined)
    return (await import('./to-contact.js')).exposeToContact(service, flags.to, flags);
  return withDisplay(flags, { sharesScreen: true }, async (display, interrupted) => {
    const options = await hostOptions('expose', flags, display, interrupted);
    await withStreams({ purpose: 'expose', options, flags, display }, (streams, { reporter, signal }) => {
      display.say(`The other side can now reach ${operand}. Ctrl-C ends that.`);
      return untilPeerLeaves(expose(streams, service, reporter, signal), display);
    });
  });
}
