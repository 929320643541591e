import { bytesToHex, randomBytes } from '@noble/hashes/utils.js';
import { messageOf, NtError } from '../../base/errors.js';
import type { Path } from '../../base/events.js';
import { AsyncQueue } from '../../base/queue.js';
import { sleep, within } from '../../base/waiting.js';
import { type ByteStream, expectText, writeText } from '../../links/byte-stream.js';
import type { Address } from '../../links/signals.js';
import { hostAndPort, joinTransit, type TransitTicket } from '../../links/transit.js';
import { APP_ID, deriveKey } from '../keys.js';
import type { Side } from '../setup.js';
import type { Wormhole } from '../wormhole.js';
import { hintsMessage, readHints } from './hints.js';
import { Records } from './records.js';

/** The head start of direct connections over relays, as in other clients. */
const RELAY_DELAY_MS = 2000;
/** Some clients try direct connections for 5 s before a relay, and Tor can take as long again. */
const CONNECT_WITHIN_MS = 30_000;
/** Beyond this many connections that have proved nothing, the oldest is dropped. */
const MOST_UNPROVEN = 64;

/**
 * Makes the one connection that carries a file or folder. Both sides listen and both dial. On each connection both
 * prove that they hold the key, and the sender says "go" on the first to get that far.
 */
export class Transit {
  readonly #wormhole: Wormhole;
  readonly #key: Uint8Array;
  readonly #race = new AbortController();
  readonly #streams = new Set<ByteStream>();
  readonly #proven = new AsyncQueue<{ stream: ByteStream; path: Path }>();
  #port: { close(): void } | undefined;
  #relayFailure: string | undefined;

  private constructor(wormhole: Wormhole) {
    this.#wormhole = wormhole;
    this.#key = wormhole.deriveKey(`${APP_ID}/transit-key`);
  }

  /** Starts listening, and tells the peer where this side can be reached. */
  static async announce(wormhole: Wormhole): Promise<Transit> {
    const { direct, ownRelay } = wormhole.setup;
    const transit = wormhole.own(new Transit(wormhole));
    const port = await direct?.listen((stream) => {
      void transit.#attempt('an incoming connection', 'tcp', () => Promise.resolve(stream));
    });
    transit.#port = port;
    wormhole.send(hintsMessage({ direct: port?.addresses() ?? [], relays: ownRelay ? [ownRelay] : [] }));
    return transit;
  }

  /** Dials where the peer's hints say, and resolves with the first connection that works, dialled or not. */
  async connect(hints: unknown[]): Promise<{ records: Records; path: Path }> {
    const wormhole = this.#wormhole;
    const { side, peer, platform, direct, options, reporter } = wormhole.setup;
    const relays = this.#dial(hints);
    if (relays === 0 && !direct) throw this.#noLink(relays);
    const ms = Math.min((options.timeout ?? Infinity) * 1000, CONNECT_WITHIN_MS) + RELAY_DELAY_MS;
    const deadline = { clock: platform.clock, ms, late: () => this.#noLink(relays) };
    const { stream, path } = await within(deadline, wormhole.signal, (signal) => this.#proven.take(signal));
    this.#streams.delete(wormhole.own(stream));
    this.close();
    if (side === 'sender') await writeText(stream, 'go\n', wormhole.signal);
    reporter.emit({ event: 'path', path });
    const keyOf = (writer: Side): Uint8Array => deriveKey(this.#key, `transit_record_${writer}_key`);
    return { records: new Records(stream, { ours: keyOf(side), theirs: keyOf(peer) }, wormhole), path };
  }

  /** Ends the listening, and every connection but the one that was chosen. */
  close(): void {
    this.#race.abort();
    this.#port?.close();
    this.#port = undefined;
    for (const stream of this.#streams) this.#drop(stream);
  }

  /** Returns the number of relays that are tried. */
  #dial(hints: unknown[]): number {
    const { platform, direct, relayed, ownRelay } = this.#wormhole.setup;
    const { signal } = this.#race;
    const theirs = readHints(hints);
    if (direct) {
      for (const address of theirs.direct)
        void this.#attempt(hostAndPort(address), 'tcp', () => direct.dial(address, signal));
    }
    const known = relayed ? theirs.relays.concat(ownRelay ?? []) : [];
    const relays = new Map<string, Address>(known.map((relay) => [hostAndPort(relay), relay]));
    const ticket = { token: deriveKey(this.#key, 'transit_relay_token'), side: randomBytes(8) };
    for (const [name, address] of relays) {
      const open = async (): Promise<ByteStream> => {
        await sleep(platform.clock, direct ? RELAY_DELAY_MS : 0, signal);
        return platform
          .dialRelay(address, { isOurs: address === ownRelay }, signal)
          .catch((error: unknown) => {
            this.#relayFailure = messageOf(error);
            throw error;
          });
      };
      void this.#attempt(`the relay ${name}`, 'relay', open, ticket);
    }
    return relays.size;
  }

  async #attempt(
    name: string,
    path: Path,
    open: () => Promise<ByteStream>,
    ticket?: TransitTicket,
  ): Promise<void> {
    const { side, peer, reporter } = this.#wormhole.setup;
    const { signal } = this.#race;
    let stream: ByteStream | undefined;
    try {
      stream = await open();
      this.#admit(stream);
      if (ticket) await joinTransit(stream, ticket, signal);
      await writeText(stream, this.#greeting(side), signal);
      await expectText(stream, this.#greeting(peer), signal);
      if (side === 'receiver') await expectText(stream, 'go\n', signal);
      this.#proven.push({ stream, path });
    } catch (error) {
      if (stream) this.#drop(stream);
      if (!signal.aborted) reporter.log(`transit: ${name}: ${messageOf(error)}`);
    }
  }

  #greeting(side: Side): string {
    return `transit ${side} ${bytesToHex(deriveKey(this.#key, `transit_${side}`))} ready\n\n`;
  }

  #admit(stream: ByteStream): void {
    const [oldest] = this.#streams;
    if (oldest && this.#proven.length === 0 && this.#streams.size >= MOST_UNPROVEN) this.#drop(oldest);
    this.#streams.add(stream);
  }

  #drop(stream: ByteStream): void {
    this.#streams.delete(stream);
    stream.close();
  }

  #noLink(relays: number): NtError {
    const { peer, relayed } = this.#wormhole.setup;
    const unrelayed = relayed ? 'Neither side has a transit relay.' : 'The tcp path rules out a relay.';
    const why = this.#relayFailure ?? (relays > 0 ? `The ${peer} did not come to the relay.` : unrelayed);
    return new NtError('no-link', `Cannot connect to the ${peer}. ${why}`, {
      hint: 'Name a relay that both sides can reach, with --transit tcp:HOST:PORT.',
    });
  }
}
