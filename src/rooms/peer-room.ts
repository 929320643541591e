import { messageOf, NtError } from '../base/errors.js';
import type { Role } from '../base/role.js';
import { within } from '../base/waiting.js';
import type { Context } from './context.js';
import { Exchange } from './exchange.js';
import { decodeFrame, encodeFrame } from './frames.js';
import type { Socket } from './network.js';
import type { Room, Services } from './room.js';
import { Seat } from './seat.js';

export const CODE_LIFETIME_MS = 3_600_000;
const FAREWELL_MS = 500;
/** The share of the usual patience in which a sender must answer: more than its longest back-off. */
const SENDER_PATIENCE = 0.8;

export interface Entry {
  id: string;
  role: Role;
  /** Whether the code was issued under a slot or chosen under a name. */
  by: 'slot' | 'name';
}

/** What differs between the kinds of server. */
export interface Premises extends Pick<Room, 'services' | 'openRelay'> {
  /** Whether frames can be lost even while both peers are connected. */
  readonly lossy: boolean;
  connect(signal: AbortSignal): Promise<Socket>;
  /** Called for every new socket. */
  seated?(): void;
  /** Text that is not a frame of ours, heard before the peer. */
  overheard?(text: string, room: PeerRoom): void;
  /** The server closed the socket before the peer was heard. */
  turnedAway?(code: number, reason: string, room: PeerRoom): void;
  /** Another client of our role has answered that the room is theirs. */
  ousted?(): void;
  /** Gives back what the server holds for us. */
  vacate?(signal: AbortSignal): Promise<void>;
}

export function unknownCode(): NtError {
  return new NtError('unknown-code', 'No sender is waiting with this code: it is unknown, used or expired.');
}

/** A room on any kind of server: an exchange with the peer, through a seat that is kept. */
export class PeerRoom implements Room {
  readonly id: string;
  readonly #entry: Entry;
  readonly #premises: Premises;
  readonly #context: Context;
  readonly #exchange: Exchange;
  readonly #seat: Seat;
  readonly #timers = new Set<() => void>();
  #dependents: (() => Promise<void>)[] = [];
  #closing: Promise<void> | undefined;

  constructor(entry: Entry, premises: Premises, first: Socket, context: Context) {
    this.id = entry.id;
    this.#entry = entry;
    this.#premises = premises;
    this.#context = context;
    this.#exchange = new Exchange({
      role: entry.role,
      clock: context.clock,
      lossy: premises.lossy,
      transmit: (frame) => this.#seat.send(encodeFrame(frame)),
      busy: () => {
        premises.ousted?.();
        this.refuse();
      },
    });
    this.#seat = new Seat(
      {
        connect: (signal) => premises.connect(signal),
        seated: () => {
          this.#exchange.greet();
          premises.seated?.();
        },
        heard: (text) => {
          const frame = decodeFrame(text);
          if (frame) this.#exchange.hear(frame);
          else if (!this.#exchange.hasMet) premises.overheard?.(text, this);
        },
        unseated: (code, reason) => {
          if (!this.#exchange.hasMet) premises.turnedAway?.(code, reason, this);
        },
        nudge: () => {
          this.#exchange.greet();
          return this.#exchange.hasMet;
        },
      },
      context,
    );
    this.#seat.take(first);
  }

  send(message: Uint8Array): void {
    this.#exchange.send(message);
  }

  receive(signal: AbortSignal): Promise<Uint8Array> {
    return this.#exchange.receive(signal);
  }

  met(signal: AbortSignal): Promise<void> {
    return this.#exchange.met(signal);
  }

  services(signal: AbortSignal): Promise<Services> {
    return this.#premises.services(signal);
  }

  async openRelay(link: number, signal: AbortSignal): Promise<Socket> {
    await this.#seat.held(signal);
    return this.#premises.openRelay(link, signal);
  }

  probe(): void {
    this.#seat.probe();
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#leave());
  }

  /** Ties something else to the room's life. `close` must not reject. */
  closeWith(close: () => Promise<void>): void {
    this.#dependents.push(close);
  }

  /** Ends a room in which the peer has not been heard. Once it has, a server cannot end it. */
  refuse(error: NtError = this.#taken()): void {
    if (!this.#exchange.hasMet) this.#exchange.end(error);
  }

  /** Calls `action` if the room is still open after `ms` and the peer has not been heard. */
  ifLonelyAfter(ms: number, action: () => void): void {
    if (this.#closing) return;
    this.#timers.add(this.#context.clock.after(ms, () => this.#exchange.hasMet || action()));
  }

  expireAfter(ms: number): void {
    const hint = 'Send again to get a new code.';
    this.ifLonelyAfter(ms, () =>
      this.refuse(new NtError('unknown-code', 'The code expired before anyone used it.', { hint })),
    );
  }

  /** For a receiver with an issued code, whose sender must be there already. Closes the room if it is not. */
  async expectSender(signal: AbortSignal): Promise<this> {
    const { patienceMs, serverName } = this.#context;
    const lost = new NtError('signaling', `The server at ${serverName} keeps dropping the connection.`);
    this.ifLonelyAfter(patienceMs * SENDER_PATIENCE, () =>
      this.refuse(this.#seat.isHeld ? unknownCode() : lost),
    );
    try {
      await this.met(signal);
      return this;
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  #taken(): NtError {
    const { role, by } = this.#entry;
    if (by === 'slot' && role === 'receiver') return unknownCode();
    const message = `The room at ${this.#context.serverName} is full: another ${role} is using this code.`;
    const hint = by === 'name' ? 'Choose a code with a different first word.' : 'Send again for a new code.';
    return new NtError('signaling', message, { hint });
  }

  async #leave(): Promise<void> {
    for (const cancel of this.#timers) cancel();
    await this.#briefly((signal) => this.#exchange.leave(signal));
    this.#exchange.end(new NtError('aborted', 'The room is closed.'));
    await this.#briefly(async (signal) => this.#premises.vacate?.(signal));
    this.#seat.leave();
    for (const close of this.#dependents) await close();
  }

  async #briefly(step: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const { clock, reporter } = this.#context;
    const late = (): NtError => new NtError('signaling', 'no answer');
    try {
      await within({ clock, ms: FAREWELL_MS, late }, new AbortController().signal, step);
    } catch (error) {
      reporter.log(`room: left unconfirmed: ${messageOf(error)}`);
    }
  }
}
