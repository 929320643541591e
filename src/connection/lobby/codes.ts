// A lobby whose secret is a code.
import { NtError } from '../../base/errors.js';
import { type Code, makeCode } from '../../code/index.js';
import { prepareHandshake } from '../../handshake/index.js';
import { randomSlot } from '../../rooms/ids.js';
import type { Rendezvous } from '../../rooms/room.js';
import type { Connection } from '../connection.js';
import { wantedCode } from '../host.js';
import type { CodeOptions } from '../options.js';
import type { Setup } from '../setup.js';
import { limitedGuesses } from './guesses.js';
import { visitLobby } from './guest.js';
import { shakeWithSecret } from './handshakes.js';
import { hostLobby } from './host.js';

/** A server's slot is redeemed once, so the host picks one. Nobody keeps such slots apart. */
const SLOT_DIGITS = 6;
const MOST_WRONG_GUESSES = 3;

function nameOf({ room }: Code): string {
  return 'name' in room ? room.name : `many ${room.slot}`;
}

/** Reports a code and lets in all who have it, as `hostLobby` does. */
export async function hostCode(
  setup: Setup,
  rendezvous: Rendezvous,
  options: CodeOptions & { pq?: boolean },
  onGuest: (connect: (setup: Setup) => Promise<Connection>) => void,
): Promise<never> {
  const { purpose, reporter } = setup;
  const wanted = wantedCode(purpose, options);
  const code = 'room' in wanted ? wanted : makeCode(randomSlot(SLOT_DIGITS), wanted);
  const { secret, pq } = code;
  // A KEM that cannot be had fails here, before there is a code.
  await prepareHandshake({ role: 'host', pq, kem: options.kem });
  return hostLobby(setup, rendezvous, {
    name: nameOf(code),
    shake: shakeWithSecret('host', { secret, purpose, pq, kem: options.kem }),
    guesses: limitedGuesses(MOST_WRONG_GUESSES, (message) => reporter.emit({ event: 'warning', message })),
    onOpen({ server, page }) {
      const link = page && `${page}#${encodeURIComponent(code.text)}`;
      reporter.emit({ event: 'code', code: code.text, ...(server && { server }), ...(link && { link }) });
    },
    onGuest: (arrival) => onGuest((setup) => arrival(setup, { pq })),
  });
}

/** Connects to the host of a code for many, or fails with `absent`. */
export async function visitCode(setup: Setup, code: Code, absent: NtError): Promise<Connection> {
  const { secret, pq } = code;
  const rendezvous = await setup.platform.rendezvous(setup.options.server ?? code.server, setup.signal);
  const shake = shakeWithSecret('guest', { secret, purpose: setup.purpose, pq });
  try {
    return await visitLobby(setup, rendezvous, { names: () => [nameOf(code)], shake, pq, absent });
  } catch (thrown) {
    if (!(thrown instanceof NtError) || thrown.code !== 'wrong-code') throw thrown;
    const hint = `Check the code. It ends for everyone after ${MOST_WRONG_GUESSES} wrong tries.`;
    throw new NtError('wrong-code', thrown.message, { hint, cause: thrown });
  }
}
