import { NtError } from '../../../base/errors.js';
import { request } from '../../../index.js';
import { codeFromEnv } from '../../settings/load.js';
import { checkPurpose } from '../../sides/guest.js';
import { hostOptions } from '../../sides/host.js';
import { receiveInto } from '../recv/destination.js';
import { codeInPlaceOfPath } from '../recv/operands.js';
import type { HostFlags } from '../../settings/flags.js';
import type { DestinationFlags } from '../recv/flags.js';

export function runRequest(dir: string | undefined, flags: HostFlags & DestinationFlags): Promise<void> {
  const misplaced = codeInPlaceOfPath(dir);
  if (misplaced) checkPurpose(misplaced, undefined, flags);
  if (flags.qr && (flags.code ?? codeFromEnv()) !== undefined)
    throw new NtError('usage', 'A request with a chosen code has no link for a QR code.', {
      hint: 'For a browser, let nt make the code: leave out --code and NT_CODE.',
    });

  return receiveInto(dir, flags, async (needs, display, signal) => {
    const options = await hostOptions('request', flags, display, signal, needs);
    return (destination) => {
      display.wait('Getting ready');
      return request({ ...options, ...destination });
    };
  });
}
