import { messageOf } from '../../base/errors.js';
import type { IceServer } from '../../rooms/room.js';
import type { RtcPeer, Engine } from './engine.js';
import { FramedLink, messagesOf } from '../framing.js';
import type { DialContext } from '../context.js';

/** Every engine takes messages of this size, and larger ones are no faster. */
const MESSAGE_BYTES = 64 * 1024;
const OPEN_WITHIN_MS = 15_000;
const MOST_CANDIDATES = 64;

/** One peer connection, from its first signal until it closes. Once open, it is a link of the tunnel. */
export class WebRtcAttempt {
  hasOpened = false;
  readonly #context: DialContext;
  readonly #number: number;
  readonly #connection: RtcPeer;
  readonly #ended: () => void;
  readonly #cancelDeadline: () => void;
  #state: { is: 'connecting' } | { is: 'open'; link: FramedLink } | { is: 'closed' } = { is: 'connecting' };
  /**
   * Our candidates wait here until the peer's description is in. Were the offerer's sent sooner, the answerer
   * would connect first and lose its first DTLS packet, which costs a second.
   */
  #withheld: string[] | undefined = [];
  #candidatesTaken = 0;

  constructor(
    context: DialContext,
    number: number,
    engine: Engine,
    iceServers: IceServer[],
    ended: () => void,
  ) {
    this.#context = context;
    this.#number = number;
    this.#ended = ended;
    this.#connection = engine(iceServers, {
      candidate: (candidate) => this.#announce(candidate),
      open: () => this.#open(),
      message: (message) => this.#open()?.push(message),
      closed: (reason) => this.fail(reason),
    });
    this.#cancelDeadline = context.clock.after(OPEN_WITHIN_MS, () => this.fail('no route'));
  }

  async offer(): Promise<void> {
    this.#context.signals.send({ type: 'offer', link: this.#number, sdp: await this.#connection.offer() });
  }

  async answer(offer: string): Promise<void> {
    this.#context.signals.send({
      type: 'answer',
      link: this.#number,
      sdp: await this.#connection.answer(offer),
    });
    this.#release();
  }

  async accept(answer: string): Promise<void> {
    await this.#connection.accept(answer);
    this.#release();
  }

  async addCandidate(candidate: string): Promise<void> {
    if (this.#candidatesTaken++ < MOST_CANDIDATES) await this.#connection.addCandidate(candidate);
  }

  fail(reason: string): void {
    if (this.#state.is === 'open') return this.#state.link.end(reason);
    if (this.#state.is === 'connecting') this.#context.failed('WebRTC', reason);
    this.#close();
  }

  /** Closes the connection unless it has become a link, which the tunnel closes. */
  abandon(): void {
    if (this.#state.is === 'connecting') this.#close();
  }

  #announce(candidate: string): void {
    if (this.#withheld) this.#withheld.push(candidate);
    else if (this.#state.is === 'connecting')
      this.#context.signals.send({ type: 'candidate', link: this.#number, candidate });
  }

  #release(): void {
    const candidates = this.#withheld ?? [];
    this.#withheld = undefined;
    for (const candidate of candidates) this.#announce(candidate);
  }

  /** Also called for each message, as an engine may report the first one ahead of `open`. */
  #open(): FramedLink | undefined {
    if (this.#state.is !== 'connecting') return this.#state.is === 'open' ? this.#state.link : undefined;
    this.#cancelDeadline();
    const link = new FramedLink('webrtc', {
      write: (parts) => this.#write(parts),
      close: () => this.#close(),
    });
    this.#state = { is: 'open', link };
    this.hasOpened = true;
    this.#context.tunnel.attach(link);
    return link;
  }

  #write(parts: readonly Uint8Array[]): void {
    try {
      for (const message of messagesOf(parts, MESSAGE_BYTES)) this.#connection.send(message);
    } catch (error) {
      this.fail(messageOf(error));
    }
  }

  #close(): void {
    if (this.#state.is === 'closed') return;
    this.#state = { is: 'closed' };
    this.#cancelDeadline();
    this.#connection.close();
    this.#ended();
  }
}
