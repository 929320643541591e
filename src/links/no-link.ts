import { NtError } from '../base/errors.js';
import type { Path } from '../base/events.js';
import { PATHS } from '../tunnel/link-set.js';

const GET_A_RELAY =
  'Use a server with a relay (nt serve on a machine that both can reach), or name STUN and TURN servers with --ice.';

export function noCommonPath(mine: readonly Path[], theirs: readonly string[]): NtError {
  const list = (paths: readonly string[]): string =>
    PATHS.filter((path) => paths.includes(path)).join(' or ') || 'none';
  const hint =
    mine.length === 0 || theirs.length === 0
      ? 'A proxy, and --path relay, need a server with a relay, such as nt serve.'
      : 'Leave out --path, or give both sides the same.';
  return new NtError(
    'no-link',
    `No path suits both sides: this one can use ${list(mine)}, the other ${list(theirs)}.`,
    {
      hint,
    },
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
