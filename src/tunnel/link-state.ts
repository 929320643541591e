import type { Clock } from '../base/clock.js';
import type { NtError } from '../base/errors.js';
import type { Path } from '../base/events.js';
import type { Acknowledgement, Frame, Status } from './frames.js';
import { farewellFrame, PADDED_BYTES, parseFrame, recordFrame, statusBody } from './frames.js';
import type { Secrets } from './crypto/keys.js';
import type { Link } from './link.js';
import { Proof, type StatusKeys } from './crypto/proof.js';
import { Window } from './window.js';

const HEARTBEAT_MS = 1000;
/** A link that has carried nothing large for this long is dead. */
export const SILENCE_MS = 6000;
/** Unauthenticated signs of life, such as half a record, keep a link for no longer than this. */
const TRICKLE_MS = 60_000;
const PROOF_MS = 10_000;
const STATUS_DELAY_MS = 2;

export interface SealedRecord {
  number: number;
  sealed: readonly Uint8Array[];
  bytes: number;
}

/** What a link needs from its tunnel, and tells it. */
export interface LinkOwner {
  clock: Clock;
  secrets: Secrets;
  acknowledge(): Acknowledgement;
  /** The records that need not wait for the link's proof. */
  early(): readonly SealedRecord[];
  /** Resolves with whether the record was fresh, a repeat or forged. Reads `sealed` before it returns. */
  record(number: number, sealed: Uint8Array, path: Path): Promise<'fresh' | 'repeat' | 'forged'>;
  /** `landed` are the records that have left the link, whether or not they arrived. */
  status(status: Status, landed: number[]): void;
  farewell(sealed: Uint8Array): Promise<void>;
  up(state: LinkState): void;
  /** `stranded` are the records that were still on the link. */
  down(state: LinkState, reason: string | NtError, stranded: number[]): void;
}

type State =
  | { is: 'greeting'; proof: Proof; spoke: boolean }
  | { is: 'proving'; keys: StatusKeys }
  | { is: 'up'; keys: StatusKeys }
  | { is: 'down' };

/** A link within a tunnel: proves it, watches its pulse, and knows which records are on it. */
export class LinkState {
  window: Window;
  readonly link: Link;
  readonly #owner: LinkOwner;
  #state: State;
  #flights: { serial: number; number: number; bytes: number; queuedBytes: number; sentAt: number }[] = [];
  #serial = 0;
  #earlySent = 0;
  #echo = 0;
  #statusSerial = 0;
  #owesStatus = false;
  #saidFarewell = false;
  #cancelStatus: (() => void) | undefined;
  #greetedAt: number;
  #beatAt: number;
  #heardAt: number;
  #stirredAt: number;
  #turn: Promise<void> = Promise.resolve();

  /** An `accepted` link may lead to a stranger, and is told nothing before it has shown a challenge. */
  constructor(link: Link, owner: LinkOwner, accepted: boolean) {
    this.link = link;
    this.window = new Window(link.path, 0);
    this.#owner = owner;
    this.#greetedAt = this.#beatAt = this.#heardAt = this.#stirredAt = owner.clock.now();
    const proof = new Proof(owner.secrets);
    this.#state = { is: 'greeting', proof, spoke: !accepted };
    if (!accepted) link.send(proof.challenge());
  }

  get path(): Path {
    return this.link.path;
  }

  get isUp(): boolean {
    return this.#state.is === 'up';
  }

  get heardAt(): number {
    return this.#heardAt;
  }

  listen(): void {
    this.link.listen({
      frame: (bytes) => this.#receive(bytes),
      trickle: () => (this.#stirredAt = this.#owner.clock.now()),
      closed: (reason) => this.#inTurn(() => this.close(reason)),
    });
  }

  carries(number: number): boolean {
    return this.#flights.some((flight) => flight.number === number);
  }

  sendRecord({ number, sealed, bytes }: SealedRecord): void {
    const serial = ++this.#serial;
    const queuedBytes = this.window.sent(bytes);
    this.#flights.push({ serial, number, bytes, queuedBytes, sentAt: this.#owner.clock.now() });
    this.link.send(recordFrame(serial, number, sealed));
  }

  /** Copies the early records that this link has not had, behind its challenge. They take no serial. */
  sendEarly(): void {
    const state = this.#state;
    if (state.is !== 'proving' && !(state.is === 'greeting' && state.spoke)) return;
    for (const { number, sealed } of this.#owner.early().slice(this.#earlySent)) {
      this.#earlySent++;
      this.link.send(recordFrame(0, number, sealed));
    }
  }

  sendStatus(): void {
    if (!('keys' in this.#state) || this.#saidFarewell) return;
    this.#owesStatus = false;
    this.#cancelStatus?.();
    this.#cancelStatus = undefined;
    const beat = this.#beatIsDue;
    if (beat) this.#beatAt = this.#owner.clock.now();
    const body = statusBody({ serial: ++this.#serial, echo: this.#echo, ...this.#owner.acknowledge() }, beat);
    this.link.send([body, this.#state.keys.sign(body)]);
  }

  /** Nothing follows it, since the peer answers by closing the link, and wrtc can crash in a send that meets a close. */
  sendFarewell(sealed: readonly Uint8Array[]): void {
    this.#saidFarewell = true;
    this.link.send(farewellFrame(sealed));
  }

  /** Sends a heartbeat when one is due, and gives up on a silent link. */
  tick(): void {
    const now = this.#owner.clock.now();
    const silentMs = now - Math.max(this.#heardAt, this.#stirredAt);
    if (!this.isUp && now - this.#greetedAt > PROOF_MS)
      this.close(this.#state.is === 'greeting' ? 'no challenge came' : 'no status came');
    else if (this.isUp && (silentMs > SILENCE_MS || now - this.#heardAt > TRICKLE_MS)) this.close('silent');
    else if (this.#beatIsDue || this.#owesStatus) this.sendStatus();
  }

  close(reason: string | NtError): void {
    if (this.#state.is === 'down') return;
    this.#state = { is: 'down' };
    this.#cancelStatus?.();
    this.link.close();
    const stranded = this.#flights.splice(0).map(({ number }) => number);
    this.#owner.down(this, reason, stranded);
  }

  get #beatIsDue(): boolean {
    return this.#owner.clock.now() - this.#beatAt >= HEARTBEAT_MS;
  }

  /** Frames take effect in the order of arrival, although records open asynchronously. */
  #inTurn(step: () => void | Promise<void>): void {
    this.#turn = this.#turn.then(step);
  }

  #receive(bytes: Uint8Array): void {
    const state = this.#state;
    const frame = parseFrame(bytes);
    if (state.is === 'down') return;
    if (!frame) return this.close('malformed frame');
    if (state.is === 'greeting') return this.#greet(state, frame);
    switch (frame.type) {
      case 'status':
        if (!state.keys.verify(frame.signed, frame.mac)) return this.close("a status's MAC is wrong");
        return this.#takeStatus(state.keys, frame.status, bytes.length >= PADDED_BYTES);
      case 'record':
        return this.#takeRecord(frame);
      case 'farewell': {
        const heard = this.#owner.farewell(frame.sealed);
        return this.#inTurn(() => heard);
      }
      case 'challenge':
      case 'unknown':
        return;
    }
  }

  #greet({ proof, spoke }: State & { is: 'greeting' }, frame: Frame): void {
    if (frame.type !== 'challenge') return this.close('its first frame is not a challenge');
    const keys = proof.accept(frame);
    if (!keys) return this.close("the challenge's MAC is wrong");
    if (!spoke) {
      this.#greetedAt = this.#owner.clock.now();
      this.link.send(proof.challenge());
    }
    this.#state = { is: 'proving', keys };
    this.sendStatus();
    this.sendEarly();
  }

  #takeStatus(keys: StatusKeys, status: Status, large: boolean): void {
    if (status.serial <= this.#statusSerial) return;
    if (status.echo > this.#serial) return this.close('altered frame');
    this.#statusSerial = status.serial;
    const now = this.#owner.clock.now();
    if (large || !this.isUp) this.#heardAt = now;
    if (!this.isUp) {
      this.window = new Window(this.path, now - this.#greetedAt);
      this.#state = { is: 'up', keys };
      this.#owner.up(this);
    }
    const pending = this.#flights.findIndex(({ serial }) => serial > status.echo);
    const landed = this.#flights.splice(0, pending < 0 ? Infinity : pending);
    for (const { bytes, queuedBytes, sentAt } of landed) this.window.landed(bytes, queuedBytes, now - sentAt);
    const numbers = landed.map(({ number }) => number);
    this.#owner.status(status, numbers);
    this.#inTurn(() => {
      this.#echo = Math.max(this.#echo, status.serial);
      // A background tab's timers may be held for a minute, so the peer's heartbeat also drives ours.
      if (this.#beatIsDue) this.sendStatus();
    });
  }

  #takeRecord({ serial, number, sealed }: Frame & { type: 'record' }): void {
    const large = sealed.length >= PADDED_BYTES;
    const opening = this.#owner.record(number, sealed, this.path);
    this.#inTurn(async () => {
      const verdict = await opening;
      if (verdict === 'forged') return this.close('forged record');
      if (large) this.#stirredAt = this.#owner.clock.now();
      if (large && verdict === 'fresh') this.#heardAt = this.#stirredAt;
      this.#echo = Math.max(this.#echo, serial);
      // Anyone on the way can make up repeats, so they share one answer at the next tick.
      if (verdict === 'repeat') this.#owesStatus = true;
      else if (large) this.sendStatus();
      else this.#sendStatusSoon();
    });
  }

  /** Someone is likely to be waiting for a small record, so it is passed on before it is answered. */
  #sendStatusSoon(): void {
    this.#owesStatus = true;
    this.#cancelStatus ??= this.#owner.clock.after(STATUS_DELAY_MS, () => this.sendStatus());
  }
}
