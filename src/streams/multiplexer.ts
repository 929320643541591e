import { abortError, NtError, toNtError } from '../base/errors.js';
import { AsyncQueue } from '../base/queue.js';
import type { Role } from '../base/role.js';
import { NEVER } from '../base/waiting.js';
import type { Channel } from '../tunnel/channel.js';
import { Budget } from './credit.js';
import { decode, encode, type Message, violation } from './messages.js';
import { Stream, type StreamOwner } from './stream.js';

/** How many of the streams that one side opened may be open at once. */
export const MOST_STREAMS = 1024;
const ID_COUNT = 2 ** 32;

/** Many streams on one channel. It always reads the channel, so a stream that nobody reads holds up no other. */
export class Multiplexer {
  /** Resolves with the reason once the channel has ended, or the peer has broken the protocol. */
  readonly ended: Promise<NtError>;
  readonly #channel: Channel;
  readonly #owner: StreamOwner;
  /** The host's ids are even, and the guest's odd. */
  readonly #streams = [new Map<number, Stream>(), new Map<number, Stream>()] as const;
  readonly #unaccepted = new AsyncQueue<Stream>();
  #nextId: number;
  #failure: NtError | undefined;
  /** All streams take turns with this, so that memory does not grow with their number. */
  #buffer = new Uint8Array();
  #writing: Promise<unknown> = Promise.resolve();

  constructor(channel: Channel, role: Role) {
    this.#channel = channel;
    this.#nextId = role === 'host' ? 0 : 1;
    this.#owner = {
      channel,
      budget: new Budget(),
      sendData: (bytes, fill) => this.#sendData(bytes, fill),
      forget: (id) => this.#sideOf(id).delete(id),
    };
    this.ended = this.#listen().catch((thrown) => this.#fail(toNtError(thrown)));
  }

  /** Opens a stream, which can be written to at once. Throws `limit` when too many are open. */
  open(): Stream {
    if (this.#channel.signal.aborted) throw abortError(this.#channel.signal);
    if (this.#failure) throw this.#failure;
    const ours = this.#sideOf(this.#nextId);
    if (ours.size >= MOST_STREAMS)
      throw new NtError('limit', `No more than ${MOST_STREAMS} streams can be open at once.`, {
        hint: 'Close some, and try again.',
      });
    let id;
    do [id, this.#nextId] = [this.#nextId, (this.#nextId + 2) % ID_COUNT];
    while (ours.has(id));
    void Promise.allSettled([this.#channel.send(encode('open', id))]);
    return this.#add(id).start();
  }

  /** The next stream that the peer opened. Rejects with the reason once the channel has ended. */
  async accept(signal = NEVER): Promise<Stream> {
    return (await this.#unaccepted.take(signal)).start();
  }

  async #listen(): Promise<never> {
    for (;;) this.#hear(decode(await this.#channel.receive()));
  }

  #hear(message: Message): void {
    const { type, id } = message;
    if (type === undefined) return;
    const streams = this.#sideOf(id);
    const stream = streams.get(id);
    if (stream) return stream.hear(message);
    if (type !== 'open' || streams === this.#sideOf(this.#nextId))
      throw violation('a message on a stream that is not open');
    if (streams.size >= MOST_STREAMS) throw violation('too many streams');
    this.#unaccepted.push(this.#add(id));
  }

  #add(id: number): Stream {
    const stream = new Stream(id, this.#owner);
    this.#sideOf(id).set(id, stream);
    return stream;
  }

  #sideOf(id: number): Map<number, Stream> {
    return this.#streams[id % 2 === 0 ? 0 : 1];
  }

  #sendData(bytes: number, fill: (message: Uint8Array) => void): Promise<void> {
    const sent = this.#writing.then(() => {
      if (this.#buffer.length < bytes) this.#buffer = new Uint8Array(2 * bytes);
      const message = this.#buffer.subarray(0, bytes);
      fill(message);
      return this.#channel.send(message);
    });
    this.#writing = Promise.allSettled([sent]);
    return sent;
  }

  #fail(error: NtError): NtError {
    this.#failure = error;
    this.#unaccepted.fail(error);
    for (const streams of this.#streams) for (const stream of streams.values()) stream.cut(error);
    return error;
  }
}
