// A connection that carries streams, for the length of one command.
import { NtError } from '../../base/errors.js';
import type { Purpose } from '../../base/purpose.js';
import type { Code } from '../../code/index.js';
import { type Connection, guestCode, host, join, type Scope, scoped } from '../../connection/index.js';
import { setUp } from '../../connection/setup.js';
import type { Contact } from '../../contacts/store.js';
import type { HostOptions } from '../../index.js';
import { nodePlatform } from '../../node/platform/platform.js';
import { Multiplexer } from '../../streams/multiplexer.js';
import type { OutputFlags } from '../settings/flags.js';
import type { Display } from '../terminal/display/display.js';
import { writeEvent } from '../terminal/display/json.js';

export interface StreamsJob {
  purpose: Purpose;
  /** Makes this side the guest. */
  code?: Code;
  /** Makes this side the guest of a contact. */
  contact?: Contact;
  options: HostOptions;
  flags: OutputFlags;
  display: Display;
}

/** Connects, runs `work`, and resolves once the peer has all that was written, unless `work` says that it has left. */
export function withStreams(
  { purpose, code, contact, options, flags, display }: StreamsJob,
  work: (streams: Multiplexer, scope: Scope) => Promise<'left' | void>,
): Promise<void> {
  async function connect(scope: Scope): Promise<Connection> {
    const platform = nodePlatform(options, scope.reporter);
    if (contact) {
      const { visitContact } = await import('../../contacts/meet.js');
      const absent = options.timeout === undefined ? notThere(contact) : undefined;
      return visitContact(setUp('guest', purpose, platform, options, scope), contact, absent);
    }
    if (!code) return host(purpose, platform, options, scope);
    display.wait('Looking for the other side');
    return join(guestCode(code.text, purpose, options), platform, options, scope);
  }

  return scoped(options, async (scope) => {
    const connection = await connect(scope);
    display.wait(undefined);
    await connection.use(async () => {
      const peer = await work(new Multiplexer(connection.channel, connection.role), scope);
      if (peer !== 'left' && !(await connection.drain()))
        throw new NtError('peer-lost', 'The other side did not confirm the last bytes.');
    });
    if (flags.json) writeEvent({ event: 'done', path: connection.path });
  });
}

function notThere({ name }: Contact): NtError {
  return new NtError('peer-lost', `"${name}" is not there, or offers this machine nothing.`, {
    hint: 'It must be running nt expose PORT --to NAME. To wait for it, add --timeout SECONDS.',
  });
}

/** For a port, the other side's leaving is the ordinary end. */
export async function untilPeerLeaves(serving: Promise<never>, display: Display): Promise<'left'> {
  return serving.catch((error: unknown) => {
    if (!(error instanceof NtError && error.code === 'cancelled')) throw error;
    display.say('The other side has left.');
    return 'left';
  });
}
