import { NtError } from '../base/errors.js';
import { Condition, NEVER } from '../base/waiting.js';
import type { Channel } from '../tunnel/channel.js';
import { type Budget, FIRST_CREDIT_BYTES, MESSAGE_CHARGE_BYTES, ReceiveWindow } from './credit.js';
import * as messages from './messages.js';

const { HEADER_BYTES } = messages;

/** What a stream needs from the multiplexer. */
export interface StreamOwner {
  channel: Channel;
  budget: Budget;
  /** Sends a message of this size, which `fill` writes. */
  sendData(bytes: number, fill: (message: Uint8Array) => void): Promise<void>;
  /** Both sides have let go of the stream. */
  forget(id: number): void;
}

/** A direction is `open` until its writer ends it, or until this error cuts it short. */
type Direction = 'open' | 'ended' | NtError;

/** Bytes both ways, in order. Each way has its own credit and its own end. */
export class Stream {
  readonly #id: number;
  readonly #owner: StreamOwner;
  readonly #window: ReceiveWindow;
  readonly #changed = new Condition();
  readonly #writing = new AbortController();
  #unread: Uint8Array[] = [];
  #credit = FIRST_CREDIT_BYTES;
  #incoming: Direction = 'open';
  #outgoing: Direction = 'open';
  #ours: 'unaccepted' | 'held' | 'closing' | 'closed' = 'unaccepted';
  #theirs: 'held' | 'closed' = 'held';

  constructor(id: number, owner: StreamOwner) {
    this.#id = id;
    this.#owner = owner;
    this.#window = new ReceiveWindow(owner.budget);
  }

  /** How much can be written without waiting for the peer's reader. */
  get credit(): number {
    return this.#credit;
  }

  /** Fires, with the reason, if writing is cut short before `end`. */
  get writeFailed(): AbortSignal {
    return this.#writing.signal;
  }

  /** Call when it is handed to its user. Until then it counts toward the peer's limit, whatever the peer does. */
  start(): this {
    this.#ours = 'held';
    this.#closeIfDone();
    return this;
  }

  /** The next bytes, which the caller owns, or `undefined` at the end. What came before a failure is read first. */
  async read(): Promise<Uint8Array | undefined> {
    const waiting = this.#unread.length === 0;
    await this.#until(() => this.#unread.length > 0 || this.#incoming !== 'open');
    const bytes = this.#unread.shift();
    if (bytes && this.#incoming === 'open') this.#grant(this.#window.taken(bytes.length, waiting));
    this.#closeIfDone();
    if (!bytes && this.#incoming instanceof NtError) throw this.#incoming;
    return bytes;
  }

  /** Sends the parts as one run of bytes, and resolves when they may be reused. Calls must not overlap. */
  async write(parts: readonly Uint8Array[]): Promise<void> {
    const pending = parts.filter((part) => part.length > 0);
    for (let left = pending.reduce((sum, part) => sum + part.length, 0); left > 0;) {
      await this.#until(() => this.#credit > MESSAGE_CHARGE_BYTES || this.#outgoing !== 'open');
      const bytes = Math.min(left, this.#credit - MESSAGE_CHARGE_BYTES, this.#owner.channel.messageBytes);
      await this.#owner.sendData(HEADER_BYTES + Math.max(bytes, 0), (message) => {
        this.#checkWritable();
        this.#credit -= bytes + MESSAGE_CHARGE_BYTES;
        messages.writeHeader(message, 'data', this.#id);
        moveInto(message.subarray(HEADER_BYTES), pending);
      });
      left -= bytes;
    }
  }

  /** Says that nothing more will be written. Reading goes on. */
  end(): void {
    this.#checkWritable();
    this.#outgoing = 'ended';
    void this.#send('end');
    this.#closeIfDone();
  }

  /** Gives up both ways, and drops what is unread. The peer is told `reason`. */
  reset(reason = ''): void {
    if (this.#unread.splice(0).length > 0) this.#incoming = 'open';
    this.cut(new NtError('reset', 'The stream was reset.'));
    this.#close(reason);
  }

  /** Ends with this error whichever way is still open. */
  cut(error: NtError): void {
    if (this.#incoming === 'open') this.#incoming = error;
    if (this.#outgoing === 'open') this.#outgoing = error;
    if (this.#outgoing === error) this.#writing.abort(error);
    this.#changed.notify();
  }

  /** Takes a message from the peer. Throws if no honest peer would send it. */
  hear({ type, body }: messages.Message): void {
    if (this.#theirs === 'closed') throw messages.violation('a message on a stream that it had closed');
    switch (type) {
      case 'data':
        if (this.#incoming === 'ended') throw messages.violation('data after the end of a stream');
        if (this.#incoming !== 'open') return;
        this.#window.arrived(body.length);
        this.#unread.push(body);
        break;
      case 'end':
        if (this.#incoming === 'open') this.#incoming = 'ended';
        break;
      case 'credit':
        this.#credit += messages.decodeCredit(body);
        break;
      case 'close': {
        const reason = messages.decodeReason(body);
        this.#theirs = 'closed';
        const message = `The other side reset the stream${reason ? `: ${reason}` : ''}.`;
        this.cut(new NtError('reset', message, { cause: reason || undefined }));
        this.#forgetIfClosed();
        break;
      }
      default:
        throw messages.violation('a stream that was open already');
    }
    this.#changed.notify();
    this.#closeIfDone();
  }

  #checkWritable(): void {
    if (this.#outgoing === 'ended') throw new NtError('usage', 'The stream has been ended.');
    if (this.#outgoing !== 'open') throw this.#outgoing;
  }

  #grant(bytes: number): void {
    if (bytes > 0)
      void this.#send('credit', messages.encodeCredit(bytes)).then(() => this.#window.granted(bytes));
  }

  #closeIfDone(): void {
    if (this.#incoming !== 'open' && this.#outgoing !== 'open' && this.#unread.length === 0) this.#close('');
  }

  #close(reason: string): void {
    if (this.#ours !== 'held') return;
    this.#ours = 'closing';
    this.#window.release();
    void this.#send('close', messages.encodeReason(reason)).then(() => {
      this.#ours = 'closed';
      this.#forgetIfClosed();
    });
  }

  #forgetIfClosed(): void {
    if (this.#ours === 'closed' && this.#theirs === 'closed') this.#owner.forget(this.#id);
  }

  /** If the channel fails, the multiplexer cuts every stream. */
  async #send(type: messages.MessageType, body?: Uint8Array): Promise<void> {
    await Promise.allSettled([this.#owner.channel.send(messages.encode(type, this.#id, body))]);
  }

  #until(holds: () => boolean): Promise<void> {
    return this.#changed.until(holds, NEVER);
  }
}

/** Fills `target` from the front of `parts`, which lose what was copied. */
function moveInto(target: Uint8Array, parts: Uint8Array[]): void {
  for (let at = 0, part; at < target.length && (part = parts.shift());) {
    const piece = part.subarray(0, target.length - at);
    target.set(piece, at);
    at += piece.length;
    if (piece.length < part.length) parts.unshift(part.subarray(piece.length));
  }
}
