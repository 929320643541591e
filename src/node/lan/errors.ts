// What goes wrong on a LAN, and what to do about it. The words hold whichever side sends.
import { messageOf, NtError } from '../../base/errors.js';
import { MACOS_HINT } from '../network/http/unreachable.js';

export const SERVER_HINT = 'To reach beyond this network, give both sides the same --server.';
const LINK_HINT = 'The link that the other side shows works in place of the code, and needs no multicast.';

const codeOf = (thrown: unknown): unknown => thrown instanceof Error && 'code' in thrown && thrown.code;
/** Windows says EACCES of a port that is reserved or held exclusively. */
const isTaken = (thrown: unknown): boolean => codeOf(thrown) === 'EADDRINUSE' || codeOf(thrown) === 'EACCES';

/** `cause` is the failure to open a socket for multicast DNS, or to send by it. */
export function multicastError(cause: NodeJS.ErrnoException | undefined): NtError {
  const fail = (message: string, hint: string): NtError => new NtError('signaling', message, { hint, cause });
  const code = cause?.code ?? 'no network interface';
  if (cause?.syscall === 'bind' && isTaken(cause))
    return fail(
      'Another program holds UDP port 5353, which nt needs to find the other side on this network.',
      'Stop that program, or give both sides the same --server.',
    );
  if (process.platform === 'darwin' && code === 'EHOSTUNREACH')
    return fail(`macOS seems to keep nt from the local network (${code}).`, MACOS_HINT);
  return fail(
    `This machine cannot send multicast DNS (${code}).`,
    'A firewall or a VPN may block UDP port 5353. Allow it, or give both sides the same --server.',
  );
}

export function listenError(cause: unknown, port: number): NtError {
  return port && isTaken(cause)
    ? new NtError('signaling', `TCP port ${port} is in use, or not allowed to this user.`, {
        hint: 'Give another with --port, or --port 0 for any free one.',
        cause,
      })
    : new NtError('signaling', `Cannot listen: ${messageOf(cause)}`, { hint: SERVER_HINT, cause });
}

/** `advice` is about this machine's own firewall, if one is on. */
export function notFound(advice: string | undefined): NtError {
  const firewall = `A firewall on either side may block UDP port 5353. ${advice ?? 'nt doctor gives the rule.'}`;
  return new NtError('unknown-code', 'Nobody on this network is waiting with this code.', {
    hint: `If the other side is on another network or uses a server, give both sides the same --server, such as auto. ${LINK_HINT} ${firewall}`,
  });
}

export function outsideSubnets({ address }: { address: string }): NtError {
  return new NtError('signaling', `The other side is at ${address}, outside every subnet of this machine.`, {
    hint: 'Give both machines addresses in one subnet, turn on IPv6 on both, or give both the same --server.',
  });
}

export function unreachableHost(
  { address, port }: { address: string; port: number },
  cause: unknown,
): NtError {
  const message = `The other side was found at ${address}, but lets no connection in on TCP port ${port}.`;
  const hint =
    'A firewall on its machine may be in the way: nt doctor there gives the rule, and --port fixes the port. ' +
    'Or this machine is outside its subnet. A --server avoids both.';
  return new NtError('signaling', message, { hint, cause });
}

export function rivalHost(): NtError {
  return new NtError('signaling', 'Someone else on this network has a code that starts the same way.', {
    hint: 'Start again, with another code.',
  });
}

export function twoHosts(): NtError {
  return new NtError('signaling', 'Two codes on this network start the same way.', {
    hint: 'Neither code was used. Ask for another.',
  });
}
