import { bytesToHex } from '@noble/hashes/utils.js';
import { messageOf, NtError, toNtError } from '../base/errors.js';
import { decodeJson } from '../base/json.js';
import { AsyncQueue } from '../base/queue.js';
import { abortable, onAbort, within } from '../base/waiting.js';
import { PATIENCE_MS } from '../rooms/context.js';
import { CODE_LIFETIME_MS } from '../rooms/peer-room.js';
import { makeCode, type WormholeCode } from './code/code.js';
import { handshake, type SealedMailbox } from './handshake.js';
import { deriveKey } from './keys.js';
import { Mailbox } from './mailbox.js';
import { errorFor, Message, NO_RESUME, reasonFor, violation } from './messages.js';
import type { Setup } from './setup.js';

const DEFAULT_TIMEOUT_MS = 300_000;
/** How long a side that failed stays to tell its peer. */
const FAREWELL_MS = 1000;

/** Two sides that know the same code, and the messages between them. */
export class Wormhole {
  readonly setup: Setup;
  readonly #mailbox: SealedMailbox;
  readonly #life = new AbortController();
  readonly #inbox = new AsyncQueue<Message>();
  readonly #owned: { close(): void }[] = [];
  #sent = 0;

  constructor(mailbox: SealedMailbox, setup: Setup) {
    this.setup = setup;
    this.#mailbox = mailbox;
    this.#owned.push({ close: onAbort(setup.signal, (error) => this.#life.abort(error)) });
    this.#listen().catch((thrown: unknown) => this.#life.abort(toNtError(thrown)));
  }

  /** Fires when the caller's signal does, or the peer gives up or is lost. */
  get signal(): AbortSignal {
    return this.#life.signal;
  }

  deriveKey(purpose: string): Uint8Array {
    return deriveKey(this.#mailbox.key, purpose);
  }

  send(message: Message): void {
    this.#mailbox.add(String(this.#sent++), message);
  }

  /** Waits for a message with this field. Returns it with the connection hints that came before it. */
  async expect<K extends 'offer' | 'answer'>(field: K): Promise<[NonNullable<Message[K]>, hints: unknown[]]> {
    let hints: unknown[] = [];
    for (;;) {
      const message = await this.patiently(this.#inbox.take(this.signal));
      hints = hints.concat(message.transit?.['hints-v1'] ?? []);
      const found = message[field];
      if (found) return [found, hints];
    }
  }

  /** Awaits bytes that should be moving. `work` must end when the signal fires. */
  promptly<T>(work: Promise<T>): Promise<T> {
    return this.#bounded(work, DEFAULT_TIMEOUT_MS);
  }

  /** As `promptly`, for a peer that may be asking its user or unpacking. Nothing shows that it is still there. */
  patiently<T>(work: Promise<T>): Promise<T> {
    return this.#bounded(work, CODE_LIFETIME_MS);
  }

  /** Ties something to the wormhole's life. */
  own<T extends { close(): void }>(thing: T): T {
    this.#owned.push(thing);
    return thing;
  }

  close(): void {
    this.#life.abort();
    for (const thing of this.#owned.splice(0)) thing.close();
  }

  async #bounded<T>(work: Promise<T>, usualMs: number): Promise<T> {
    const { peer, platform, options } = this.setup;
    const ms = options.timeout === undefined ? usualMs : options.timeout * 1000;
    const cancel = platform.clock.after(ms, () => {
      const message = `The ${peer} was silent for ${ms / 1000} s.`;
      this.#life.abort(new NtError('peer-lost', message, { hint: NO_RESUME }));
    });
    try {
      return await work;
    } finally {
      cancel();
    }
  }

  async #listen(): Promise<never> {
    const { peer } = this.setup;
    for (let phase = 0; ; phase++) {
      const plain = await this.#mailbox.get(String(phase), this.signal);
      if (!plain) throw new NtError('protocol', `A message from the ${peer} was tampered with.`);
      const message = decodeJson(Message, plain);
      if (!message) throw violation(peer, 'a malformed message');
      if (typeof message.error === 'string') throw errorFor(message.error, peer);
      this.#inbox.push(message);
    }
  }
}

/** Meets the peer under a code, or under a new one of so many words, and runs `work`. If that fails, the peer is told. */
export async function withWormhole<T>(
  setup: Setup,
  wanted: WormholeCode | { words: number | undefined },
  work: (wormhole: Wormhole) => Promise<T>,
): Promise<T> {
  const { side, options, reporter, signal } = setup;
  const mailbox = new Mailbox('text' in wanted ? wanted.nameplate : undefined, setup);
  const nameplate = await mailbox.open(signal);
  let wormhole: Wormhole | undefined;
  let lingerMs = setup.platform.network.patienceMs ?? PATIENCE_MS;
  try {
    const code = 'text' in wanted ? wanted : makeCode(nameplate, wanted.words);
    if (side === 'sender') reporter.emit({ event: 'code', code: code.text, server: options.server?.trim() });
    wormhole = new Wormhole(await handshake(mailbox, code, setup), setup);
    await verify(wormhole);
    return await work(wormhole);
  } catch (thrown) {
    lingerMs = FAREWELL_MS;
    wormhole?.send({ error: reasonFor(toNtError(thrown)) });
    throw thrown;
  } finally {
    // The connection to the peer closes last, so that the reason reaches it first.
    await flush(mailbox, lingerMs, setup);
    wormhole?.close();
    await mailbox.close();
  }
}

async function verify(wormhole: Wormhole): Promise<void> {
  const { setup, signal } = wormhole;
  const { confirmSas } = setup.options;
  const sas = bytesToHex(wormhole.deriveKey('wormhole:verifier'));
  setup.reporter.emit({ event: 'sas', sas, pq: false });
  if (confirmSas && !(await abortable(Promise.resolve(confirmSas(sas, signal)), signal)))
    throw new NtError('sas-refused', 'The verifier was not confirmed, so nothing was sent.');
}

async function flush(mailbox: Mailbox, ms: number, { platform: { clock }, reporter }: Setup): Promise<void> {
  const late = (): NtError => new NtError('signaling', 'no answer');
  await within({ clock, ms, late }, new AbortController().signal, (signal) => mailbox.stored(signal)).catch(
    (error: unknown) => reporter.log(`wormhole: the last message may be lost: ${messageOf(error)}`),
  );
}
