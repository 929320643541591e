import { concatBytes } from '@noble/hashes/utils.js';
import * as v from 'valibot';
import { NtError } from '../base/errors.js';
import { decodeJson, encodeJson } from '../base/json.js';
import { Base64 } from '../rooms/frames.js';
import type { RoomChannel } from '../rooms/room.js';
import { FarewellSchema } from '../tunnel/farewell.js';
import { Sealer, type Secrets } from '../tunnel/crypto/keys.js';

export const MOST_ADDRESSES = 16;
/** The most WebRTC links, and the most links of any kind that are opened at once. */
export const MOST_LINKS = 8;
export const MOST_TCP_LINKS = 16;

const whole = (least: number, most: number): v.GenericSchema<number> =>
  v.pipe(v.number(), v.integer(), v.minValue(least), v.maxValue(most));
const text = (most: number): v.GenericSchema<string> => v.pipe(v.string(), v.maxLength(most));
const Serial = whole(0, 2 ** 31);
const AddressSchema = v.object({ host: text(45), port: whole(1, 65535) });
const NatMappingSchema = v.object({ ...AddressSchema.entries, symmetric: v.boolean() });
/** A transit relay, as `tcp:HOST:PORT`. */
const Relay = text(264);
/** A side's own transit relay, and whether it will use one that only the other names. */
const TransitTermsSchema = v.object({ relay: v.optional(Relay), follows: v.boolean() });

const SignalSchema = v.variant('type', [
  v.object({
    type: v.literal('dial'),
    round: Serial,
    paths: v.pipe(v.array(text(32)), v.maxLength(16)),
    addresses: v.pipe(v.array(AddressSchema), v.maxLength(MOST_ADDRESSES)),
    /** Set while its user compares the digits. A peer that does not know the field leaves it out. */
    hidden: v.optional(v.boolean()),
    features: v.optional(v.pipe(v.array(text(32)), v.maxLength(16))),
    transit: v.optional(TransitTermsSchema),
  }),
  v.object({ type: v.literal('more'), count: whole(1, MOST_LINKS) }),
  v.object({ type: v.literal('widen'), count: whole(1, MOST_TCP_LINKS) }),
  v.object({ type: v.literal('offer'), link: Serial, sdp: text(16_384) }),
  v.object({ type: v.literal('answer'), link: Serial, sdp: text(16_384) }),
  v.object({ type: v.literal('candidate'), link: Serial, candidate: text(512) }),
  v.object({ type: v.literal('relay'), link: Serial, early: v.optional(v.boolean()) }),
  v.object({ type: v.literal('transit'), link: Serial, relay: Relay }),
  v.object({
    type: v.literal('birthday'),
    link: Serial,
    step: v.picklist(['nat', 'open', 'hit', 'ready']),
    mapping: v.optional(NatMappingSchema),
  }),
  v.object({ type: v.literal('record'), number: Serial, message: v.pipe(Base64, v.minLength(4)) }),
  v.object({ type: v.literal('farewell'), ...FarewellSchema.entries }),
]);

export type Address = v.InferOutput<typeof AddressSchema>;
export type NatMapping = v.InferOutput<typeof NatMappingSchema>;
export type TransitTerms = v.InferOutput<typeof TransitTermsSchema>;
export type Signal = v.InferOutput<typeof SignalSchema>;
export type SignalOf<Type extends Signal['type']> = Extract<Signal, { type: Type }>;
/** What a side can do beyond the first release, and lists in its `dial`. */
export type Feature = 'early-relay' | 'birthday';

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
