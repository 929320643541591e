import { messageOf, NtError, toNtError } from '../../../base/errors.js';
import { sleep } from '../../../base/waiting.js';
import { type Scope, scoped } from '../../../connection/index.js';
import type { Arrival } from '../../../connection/lobby/index.js';
import { type Setup, setUp } from '../../../connection/setup.js';
import { hostContact } from '../../../contacts/meet.js';
import type { Contact } from '../../../contacts/store.js';
import type { Address } from '../../../links/signals.js';
import { hostAndPort } from '../../../links/transit.js';
import { fileStore } from '../../../node/contacts/file-store.js';
import { nodePlatform } from '../../../node/platform/platform.js';
import { expose } from '../../../node/streams/expose.js';
import { Forwards } from '../../../node/streams/forward.js';
import { Multiplexer } from '../../../streams/multiplexer.js';
import type { HostFlags } from '../../settings/flags.js';
import { contactOptions } from '../../sides/contact.js';
import type { Display } from '../../terminal/display/display.js';
import { writeEvent } from '../../terminal/display/json.js';
import { withDisplay } from '../../with-display.js';

/** How soon the sessions of a removed contact end. A new one is refused at once. */
const REMOVAL_CHECK_MS = 5000;

/** Serves one contact, any number of times and at once, until it is stopped or the contact is removed. */
export function exposeToContact(service: Address, name: string, flags: HostFlags): Promise<void> {
  return withDisplay(flags, { sharesScreen: true }, async (display, signal) => {
    const { contact, options } = await contactOptions(name, flags, display, signal);
    const sessions = new Forwards((error) => report(error, contact, display));
    const serving = scoped(options, async (scope: Scope) => {
      const setup = setUp('host', 'expose', nodePlatform(options, scope.reporter), options, scope);
      const rendezvous = await setup.platform.rendezvous(contact.server, scope.signal);
      const hosting = hostContact(setup, rendezvous, contact, {
        onOpen() {
          if (flags.json) writeEvent({ event: 'ready' });
          display.say(
            `${contact.name} can now reach ${hostAndPort(service)} with nt connect. Ctrl-C ends that.`,
          );
        },
        onGuest: (arrival) => sessions.add(serve(arrival, setup, contact, service)),
      });
      await Promise.race([hosting, untilRemoved(contact, setup)]);
    });
    await serving.finally(() => sessions.settled());
  });
}

async function serve(arrival: Arrival, setup: Setup, contact: Contact, service: Address): Promise<void> {
  await checkKept(contact);
  const connection = await arrival(setup);
  const { channel, role } = connection;
  await connection.use(() => expose(new Multiplexer(channel, role), service, setup.reporter, setup.signal));
}

async function untilRemoved(contact: Contact, { platform, signal }: Setup): Promise<never> {
  for (;;) {
    await sleep(platform.clock, REMOVAL_CHECK_MS, signal);
    await checkKept(contact);
  }
}

/** By its secret, since it may have been renamed, or another may have its name. */
async function checkKept({ name, secret }: Contact): Promise<void> {
  if ((await fileStore().read()).contacts.some((contact) => contact.secret === secret)) return;
  throw new NtError('usage', `The contact "${name}" has been removed or replaced.`, {
    hint: 'See nt contacts.',
  });
}

function report(error: unknown, { name }: Contact, display: Display): void {
  const { code } = toNtError(error);
  if (code === 'cancelled') display.say(`${name} has left.`);
  else if (code !== 'aborted')
    display.show({ event: 'warning', message: `A session of ${name} has ended. ${messageOf(error)}` });
}
