import type { Clock } from '../base/clock.js';
import { NtError } from '../base/errors.js';
import { AsyncQueue } from '../base/queue.js';
import { type Role, WIRE_ROLES } from '../base/role.js';
import { Condition } from '../base/waiting.js';
import { type Frame, fromBase64, MAX_MESSAGE_BYTES, toBase64 } from './frames.js';
import { randomId } from './ids.js';
import type { RoomChannel } from './room.js';

/** Long enough for a reply to carry the acknowledgement instead. */
const ACK_DELAY_MS = 50;
/** The wait before asking again doubles from the first to the longest. */
const FIRST_REPEAT_MS = 500;
const LONGEST_REPEAT_MS = 4000;
const LONGEST_LONELY_REPEAT_MS = 15_000;
/** Past this, messages go unacknowledged, so an honest peer sends them again. */
const MAX_UNREAD_MESSAGES = 256;
/** Far more than is said during an outage, since most messages wait for an answer. */
const MAX_UNACKNOWLEDGED_MESSAGES = 1024;

type Numbered = { kind: 'data'; seq: number; data: string } | { kind: 'bye'; seq: number };
type Body = Numbered | { kind: 'hello' | 'here' | 'ack' } | { kind: 'busy'; since: number };

export interface ReliableChannelOptions {
  role: Role;
  clock: Clock;
  /** Whether frames can be lost even while both peers are connected. */
  lossy: boolean;
  /** Leaves it to the peer to turn others away, where a crowd would otherwise all answer each other. */
  ignoresOthers?: boolean;
  transmit(frame: Frame): void;
  /** Someone has answered the greeting to say that the room is taken. */
  busy(): void;
}

/** A reliable, ordered channel to the first peer that is heard, over frames that may be lost or repeated. */
export class ReliableChannel implements RoomChannel {
  readonly #options: ReliableChannelOptions;
  readonly #id = randomId(8);
  readonly #unread = new AsyncQueue<Uint8Array>();
  readonly #changed = new Condition();
  readonly #since = Date.now();
  #peer: string | undefined;
  #isPeerExpected = false;
  #rivalHost: string | undefined;
  #ended: NtError | undefined;
  #unacknowledged: Numbered[] = [];
  #sent = 0;
  #received = 0;
  #cancelAck: (() => void) | undefined;
  #cancelRepeat: (() => void) | undefined;

  constructor(options: ReliableChannelOptions) {
    this.#options = options;
  }

  get hasMet(): boolean {
    return this.#peer !== undefined;
  }

  async met(signal: AbortSignal): Promise<void> {
    await this.#changed.until(() => this.hasMet || this.#ended !== undefined, signal);
    if (this.#ended && !this.hasMet) throw this.#ended;
  }

  send(message: Uint8Array): void {
    if (message.length > MAX_MESSAGE_BYTES) throw new NtError('internal', 'A room message is too large.');
    this.#queue({ kind: 'data', seq: this.#sent, data: toBase64(message) });
  }

  receive(signal: AbortSignal): Promise<Uint8Array> {
    return this.#unread.take(signal);
  }

  /** Asks whoever is in the room to answer. Both sides then send again what the other lacks. */
  greet(): void {
    this.#say({ kind: 'hello' });
    this.#repeatAfter(FIRST_REPEAT_MS);
  }

  /** Where at most one other is in the room, and is known to be: sends messages without waiting to hear it. */
  expectPeer(): void {
    this.#isPeerExpected = true;
    if (!this.hasMet) for (const body of this.#unacknowledged) this.#say(body);
  }

  hear(frame: Frame): void {
    if (this.#ended || frame.from === this.#id) return;
    if (frame.to !== undefined && frame.to !== this.#id) return;
    if (frame.kind === 'bye' && !this.hasMet && frame.to === undefined) return;
    if (frame.kind === 'busy') {
      if (!this.#cameBefore(frame)) this.#hearBusy(frame.from);
    } else if (frame.role !== WIRE_ROLES[this.#options.role] && frame.from === (this.#peer ??= frame.from)) {
      this.#hearPeer(frame);
    } else if (!this.#options.ignoresOthers && (frame.kind === 'hello' || frame.kind === 'here')) {
      if (frame.role === WIRE_ROLES.host) this.#rivalHost = frame.from;
      this.#say({ kind: 'busy', since: this.#since }, frame.from);
    }
  }

  /** Says goodbye, and resolves once the peer has every message before that. */
  async leave(signal: AbortSignal): Promise<void> {
    // Someone may have heard our greeting although we have not heard theirs.
    if (!this.hasMet) return this.#say({ kind: 'bye', seq: this.#isPeerExpected ? this.#sent : 0 });
    this.#queue({ kind: 'bye', seq: this.#sent });
    await this.#changed.until(() => this.#unacknowledged.every(({ kind }) => kind === 'bye'), signal);
  }

  /** Falls silent for good. `receive` throws the error after what has already arrived. */
  end(error: NtError): void {
    this.#ended ??= error;
    this.#unacknowledged = [];
    this.#cancelAck?.();
    this.#cancelRepeat?.();
    this.#unread.fail(error);
    this.#changed.notify();
  }

  /** Two hosts whose greetings cross turn each other away. Then the earlier stays, or both would leave. */
  #cameBefore({ from, since = Infinity }: Frame & { kind: 'busy' }): boolean {
    return from === this.#rivalHost && (this.#since === since ? this.#id < from : this.#since < since);
  }

  /** In a mailbox a crowd hears one greeting, so the peer that we chose may have chosen another. */
  #hearBusy(from: string): void {
    if (this.hasMet && (from !== this.#peer || this.#received > 0)) return;
    this.#peer = undefined;
    // Whoever has chosen us need not wait for us.
    this.#say({ kind: 'bye', seq: 0 });
    this.#options.busy();
  }

  #hearPeer(frame: Frame): void {
    const before = this.#unacknowledged.length;
    this.#unacknowledged = this.#unacknowledged.filter(({ seq }) => seq >= frame.ack);
    if (before === 0 || this.#unacknowledged.length < before) this.#repeatAfter(FIRST_REPEAT_MS);

    if (frame.kind === 'hello') this.#say({ kind: 'here' });
    if (frame.kind === 'hello' || frame.kind === 'here') {
      for (const body of this.#unacknowledged) this.#say(body);
    } else if (frame.kind === 'data' || frame.kind === 'bye') {
      this.#accept(frame);
    }
    this.#changed.notify();
  }

  #accept(body: Numbered): void {
    this.#cancelAck ??= this.#options.clock.after(ACK_DELAY_MS, () => this.#say({ kind: 'ack' }));
    if (body.seq !== this.#received || this.#unread.length >= MAX_UNREAD_MESSAGES) return;
    this.#received++;
    if (body.kind === 'data') return this.#unread.push(fromBase64(body.data));
    this.#say({ kind: 'ack' });
    // The server could have written this, so it is no proof that the peer chose to stop.
    this.end(new NtError('peer-lost', 'The other side has left.'));
  }

  #queue(body: Numbered): void {
    if (this.#ended) return;
    if (this.#unacknowledged.length >= MAX_UNACKNOWLEDGED_MESSAGES)
      return this.end(new NtError('peer-lost', 'The other side has stopped acknowledging messages.'));
    this.#sent++;
    this.#unacknowledged.push(body);
    if (this.hasMet || this.#isPeerExpected) this.#say(body);
    if (this.hasMet && this.#unacknowledged.length === 1) this.#repeatAfter(FIRST_REPEAT_MS);
  }

  #say(body: Body, to = this.#peer): void {
    if (this.#ended) return;
    if (to === this.#peer) {
      this.#cancelAck?.();
      this.#cancelAck = undefined;
    }
    this.#options.transmit({
      ...body,
      from: this.#id,
      role: WIRE_ROLES[this.#options.role],
      to,
      ack: this.#received,
    });
  }

  /** Only the greeting is repeated blindly, so an absent peer costs the server little. */
  #repeatAfter(ms: number): void {
    this.#cancelRepeat?.();
    const settled = this.hasMet && this.#unacknowledged.length === 0;
    if (this.#ended || settled || !this.#options.lossy) return;
    this.#cancelRepeat = this.#options.clock.after(ms, () => {
      this.#say({ kind: 'hello' });
      this.#repeatAfter(Math.min(2 * ms, this.hasMet ? LONGEST_REPEAT_MS : LONGEST_LONELY_REPEAT_MS));
    });
  }
}
