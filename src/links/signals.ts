import { concatBytes } from '@noble/hashes/utils.js';
import * as v from 'valibot';
import { NtError } from '../base/errors.js';
import { decodeJson, encodeJson } from '../base/json.js';
import type { RoomChannel } from '../rooms/room.js';
import { FarewellSchema } from '../tunnel/farewell.js';
import { Sealer, type Secrets } from '../tunnel/crypto/keys.js';

export const MOST_ADDRESSES = 16;
export const MOST_LINKS = 8;

const whole = (least: number, most: number): v.GenericSchema<number> =>
  v.pipe(v.number(), v.integer(), v.minValue(least), v.maxValue(most));
const text = (most: number): v.GenericSchema<string> => v.pipe(v.string(), v.maxLength(most));
const Serial = whole(0, 2 ** 31);
const AddressSchema = v.object({ host: text(45), port: whole(1, 65535) });

const SignalSchema = v.variant('type', [
  v.object({
    type: v.literal('dial'),
    round: Serial,
    paths: v.pipe(v.array(text(32)), v.maxLength(16)),
    addresses: v.pipe(v.array(AddressSchema), v.maxLength(MOST_ADDRESSES)),
    /** Set while its user compares the digits. A peer that does not know the field leaves it out. */
    hidden: v.optional(v.boolean()),
  }),
  v.object({ type: v.literal('more'), count: whole(1, MOST_LINKS) }),
  v.object({ type: v.literal('offer'), link: Serial, sdp: text(16_384) }),
  v.object({ type: v.literal('answer'), link: Serial, sdp: text(16_384) }),
  v.object({ type: v.literal('candidate'), link: Serial, candidate: text(512) }),
  v.object({ type: v.literal('relay'), link: Serial }),
  v.object({ type: v.literal('farewell'), ...FarewellSchema.entries }),
]);

export type Address = v.InferOutput<typeof AddressSchema>;
export type Signal = v.InferOutput<typeof SignalSchema>;

/** What the dialers say to each other through the room, sealed and numbered so that the server can do nothing with it. */
export class Signals {
  readonly #room: RoomChannel;
  readonly #sealer: Sealer;
  #sent = 0;
  #received = 0;
  #sending: Promise<void> = Promise.resolve();

  constructor(room: RoomChannel, secrets: Secrets) {
    this.#room = room;
    this.#sealer = new Sealer(secrets, 'signal');
  }

  send(signal: Signal): void {
    const sealing = this.#sealer.seal(this.#sent++, encodeJson(signal));
    this.#sending = this.#sending.then(async () => this.#room.send(concatBytes(...(await sealing))));
  }

  /** Resolves once the room has been handed everything that was sent. */
  flushed(): Promise<void> {
    return this.#sending;
  }

  /** The next signal that this release understands. */
  async receive(abort: AbortSignal): Promise<Signal> {
    for (;;) {
      const plain = await this.#sealer.open(this.#received++, await this.#room.receive(abort));
      if (!plain) throw new NtError('wrong-code', 'A message from the other side was altered on its way.');
      const signal = decodeJson(SignalSchema, plain);
      if (signal) return signal;
    }
  }
}
