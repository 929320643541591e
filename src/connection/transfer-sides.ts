// Which side of a transfer hosts. The sender does, unless the receiver has issued a request's code.
// Each function checks the code at once, so that a mistyped one leaves nothing behind, not even an empty folder.
import { NtError } from '../base/errors.js';
import { chooseCode, readUnlessChosen } from '../code/index.js';
import type { Connection } from './connection.js';
import { host } from './host.js';
import { guestCode, join } from './join.js';
import type { CodeOptions, ConnectionOptions } from './options.js';
import type { Platform } from './platform.js';
import type { Scope } from './scope.js';

type Options = ConnectionOptions & CodeOptions;

/** Makes the connection, which the caller closes. */
export type Connect = (platform: Platform, scope: Scope) => Promise<Connection>;

/** A sender joins a request's code, and hosts otherwise. */
export function asSender(options: Options): Connect {
  const { code } = options;
  if (code === undefined || !readUnlessChosen(code))
    return (platform, scope) => host('send', platform, options, scope);
  const request = guestCode(code, 'request', options);
  refuseHostOptions(options, "a request's code");
  return (platform, scope) => join(request, platform, options, scope);
}

export function asReceiver(code: string, options: ConnectionOptions): Connect {
  const offered = guestCode(code, 'send', options);
  return (platform, scope) => join(offered, platform, options, scope);
}

/**
 * A requester hosts a code that it issues. A chosen code has no tag to tell a sender so, and every sender
 * hosts one, so there the requester is the guest.
 */
export function asRequester(options: Options): Connect {
  if (options.code === undefined) return (platform, scope) => host('request', platform, options, scope);
  const chosen = chooseCode(options.code, options);
  refuseHostOptions(options, 'a chosen code in a request');
  return (platform, scope) => {
    const { server } = options;
    scope.reporter.emit({ event: 'code', code: chosen.text, ...(server && { server }) });
    return join({ ...chosen, purpose: 'send' }, platform, options, scope);
  };
}

function refuseHostOptions(options: Options, code: string): void {
  const given = (['words', 'kem'] as const).find((name) => options[name] !== undefined);
  if (given)
    throw new NtError('usage', `The ${given} option cannot go with ${code}.`, {
      hint: `Leave out --${given}.`,
    });
}
