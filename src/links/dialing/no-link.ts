import { NtError } from '../../base/errors.js';
import { PATHS } from '../../tunnel/link-set.js';
import type { SignalOf } from '../signals.js';

const GET_A_RELAY =
  'A firewall on either side may be in the way: nt doctor gives the rule. Or name a transit relay with --transit, use a server that has a relay (nt serve on a machine that both can reach), ' +
  'or name STUN and TURN servers with --ice.';
const SHARE_A_RELAY =
  'A proxy, and --path relay, need a relay: give both sides the same --transit tcp:HOST:PORT, ' +
  'or use a server that has one, such as nt serve.';

type Ways = Pick<SignalOf<'dial'>, 'paths' | 'transit'>;

export function noCommonPath(mine: Ways, theirs: Ways): NtError {
  const list = ({ paths, transit }: Ways): string =>
    [...PATHS.filter((path) => paths.includes(path)), ...(transit?.relay ? ['its transit relay'] : [])].join(
      ' or ',
    ) || 'none';
  const needsRelay = mine.paths.length === 0 || theirs.paths.length === 0;
  return new NtError(
    'no-link',
    `No path suits both sides: this one can use ${list(mine)}, the other ${list(theirs)}.`,
    { hint: needsRelay ? SHARE_A_RELAY : 'Leave out --path, or give both sides the same.' },
  );
}

/** `failures` holds the last reason for each kind of attempt. */
export function noLink(hadRelay: boolean, failures: ReadonlyMap<string, string>): NtError {
  const reasons = [...failures].map(([what, reason]) => ` ${what}: ${reason.replace(/\.?$/, '.')}`).join('');
  if (hadRelay)
    return new NtError(
      'no-link',
      `No link to the other side came up, not even through the relay.${reasons}`,
      {
        hint: 'Run nt doctor on both sides.',
      },
    );
  return new NtError(
    'no-link',
    `No direct link to the other side came up, and there is no relay.${reasons}`,
    {
      hint: GET_A_RELAY,
    },
  );
}
