import { randomBytes } from '@noble/hashes/utils.js';
import { messageOf, NtError } from '../../base/errors.js';
import { NEVER, within } from '../../base/waiting.js';
import { MOST_QUEUED_BYTES } from '../../tunnel/credit.js';
import type { ByteStream } from '../byte-stream.js';
import type { DialContext } from '../context.js';
import { FramedLink, messagesOf } from '../framing.js';
import type { Address, SignalOf, TransitTerms } from '../signals.js';
import { hostAndPort, isTransit, joinTransit, parseTransit } from '../transit.js';

/** Tor may take 15 s to connect, and then the peer has to come. */
const JOIN_WITHIN_MS = 20_000;
const CHUNK_BYTES = 128 * 1024;
const SIDE_BYTES = 8;

/** The means to reach a magic-wormhole transit relay, where the platform has them. */
export interface TransitAccess {
  /** The relay that the user named. It stands in for the one that the server implies. */
  relay?: Address;
  /** Whether a relay that only the peer names may be used. The peer may run it, and so learn who connects. */
  follows: boolean;
  dial(relay: Address, options: { isOurs: boolean }, signal: AbortSignal): Promise<ByteStream>;
}

const settingOf = (address: Address): string => `tcp:${hostAndPort(address)}`.toLowerCase();

/** Makes links through the transit relay of either side. Relays are written as in the setting. */
export class TransitLinks {
  /** What this side tells the peer. */
  readonly terms: TransitTerms;
  readonly #context: DialContext;
  readonly #access: TransitAccess;
  readonly #reported = new Set<string>();
  #peer: TransitTerms | undefined;

  constructor(context: DialContext, access: TransitAccess, implied: Address | undefined) {
    const relay = access.relay ?? implied;
    this.#context = context;
    this.#access = access;
    this.terms = { relay: relay && settingOf(relay), follows: access.follows };
  }

  /** The relays that both sides may use, ours first. */
  get shared(): string[] {
    const [ours, theirs] = [this.terms, this.#peer];
    if (!theirs) return [];
    if (ours.relay && ours.relay === theirs.relay) return [ours.relay];
    return [theirs.follows && ours.relay, ours.follows && theirs.relay].filter(
      (relay) => typeof relay === 'string',
    );
  }

  /** Only the peer's first word counts, so it can have us contact one address at most. */
  hear(terms: TransitTerms | undefined): void {
    this.#peer ??= terms && {
      ...terms,
      relay: terms.relay && isTransit(terms.relay) ? terms.relay : undefined,
    };
  }

  /** Opens this side's end of a link through one of `shared`. Resolves when the link has ended or failed. */
  async open({ link, relay }: SignalOf<'transit'>): Promise<void> {
    try {
      const stream = await this.#join(link, relay);
      this.#report(relay);
      await this.#carry(stream);
    } catch (error) {
      this.#context.failed('The transit relay', error);
    }
  }

  #join(link: number, relay: string): Promise<ByteStream> {
    const { tunnel, clock, secrets } = this.#context;
    const address = parseTransit(relay);
    const ticket = { token: secrets.derive(`transit ${link}`), side: randomBytes(SIDE_BYTES) };
    const late = (): NtError =>
      new NtError('no-link', `the two sides did not meet at ${hostAndPort(address)}`);
    return within({ clock, ms: JOIN_WITHIN_MS, late }, tunnel.signal, async (signal) => {
      const stream = await this.#access.dial(address, { isOurs: relay === this.terms.relay }, signal);
      try {
        await joinTransit(stream, ticket, signal);
        return stream;
      } catch (error) {
        stream.close();
        throw error;
      }
    });
  }

  #report(relay: string): void {
    const { tunnel, reporter } = this.#context;
    if (this.#reported.has(relay) || (tunnel.path && tunnel.path !== 'relay')) return;
    this.#reported.add(relay);
    const where = hostAndPort(parseTransit(relay));
    const whose = relay === this.terms.relay ? '' : ', which the other side named';
    reporter.emit({
      event: 'warning',
      message: `There is no direct link, so the data goes encrypted through the transit relay at ${where}${whose}.`,
    });
  }

  /** The stream outlives the tunnel's signal, for the farewell. Closing the link ends what waits on it. */
  async #carry(stream: ByteStream): Promise<void> {
    const lose = (error: unknown): void => link.end(messageOf(error));
    let queuedBytes = 0;
    const link: FramedLink = new FramedLink('relay', {
      write(parts) {
        if (queuedBytes > MOST_QUEUED_BYTES) return link.end('the other side does not read');
        for (const chunk of messagesOf(parts, CHUNK_BYTES)) {
          queuedBytes += chunk.length;
          stream.write(chunk, NEVER).then(() => (queuedBytes -= chunk.length), lose);
        }
      },
      close: () => stream.close(),
    });
    this.#context.tunnel.attach(link);
    const buffer = new Uint8Array(CHUNK_BYTES);
    try {
      for (let count; (count = await stream.read(buffer, NEVER)) > 0;) link.push(buffer.subarray(0, count));
      link.end('the transit relay hung up');
    } catch (error) {
      lose(error);
    }
  }
}
