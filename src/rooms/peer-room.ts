import { messageOf, NtError } from '../base/errors.js';
import { type Role, WIRE_ROLES } from '../base/role.js';
import { within } from '../base/waiting.js';
import type { RoomContext } from './context.js';
import { ReliableChannel } from './reliable-channel.js';
import { decodeFrame, encodeFrame } from './frames.js';
import type { Socket } from './network.js';
import type { Manner, Room, Services } from './room.js';
import { RoomSocket } from './room-socket.js';

export const CODE_LIFETIME_MS = 3_600_000;
const FAREWELL_MS = 500;
/** The share of the usual patience in which a host must answer: more than its longest back-off. */
const HOST_PATIENCE = 0.8;

export interface RoomRequest extends Manner {
  id: string;
  role: Role;
  /** Whether the code was issued under a slot or chosen under a name. */
  by: 'slot' | 'name';
}

/** What differs between the kinds of server. */
export interface RoomBackend extends Pick<Room, 'services' | 'openRelay'> {
  /** Whether frames can be lost even while both peers are connected. */
  readonly lossy: boolean;
  /** Whether any number of guests can be in a room at once. */
  readonly holdsCrowd?: true;
  connect(signal: AbortSignal): Promise<Socket>;
  /** Called for every new socket. */
  connected?(): void;
  /** Text that is not a frame of ours, heard before the peer. */
  foreignText?(text: string, room: PeerRoom): void;
  /** The server closed the socket before the peer was heard. */
  closedEarly?(code: number, reason: string, room: PeerRoom): void;
  /** Another client of our role has answered that the room is theirs. */
  displaced?(): void;
  /** Gives back what the server holds for us. */
  release?(signal: AbortSignal): Promise<void>;
}

export function unknownCode(): NtError {
  return new NtError('unknown-code', 'Nobody is waiting with this code: it is unknown, used or expired.');
}

/** Someone else holds the slot or the name. */
export class RoomTaken extends NtError {
  constructor({ role, by }: Omit<RoomRequest, 'id'>, serverName: string) {
    const message = `The room at ${serverName} is full: another ${WIRE_ROLES[role]} is using this code.`;
    const hint = by === 'name' ? 'Choose a code with a different first word.' : 'Send again for a new code.';
    super('signaling', message, { hint });
  }
}

/** A room on any kind of server: a reliable channel to the peer, over a socket that reconnects. */
export class PeerRoom implements Room {
  readonly id: string;
  readonly #request: RoomRequest;
  readonly #backend: RoomBackend;
  readonly #context: RoomContext;
  readonly #channel: ReliableChannel;
  readonly #socket: RoomSocket;
  readonly #timers = new Set<() => void>();
  #dependents: (() => Promise<void>)[] = [];
  #closing: Promise<void> | undefined;

  constructor(request: RoomRequest, backend: RoomBackend, first: Socket, context: RoomContext) {
    this.id = request.id;
    this.#request = request;
    this.#backend = backend;
    this.#context = context;
    this.#channel = new ReliableChannel({
      role: request.role,
      clock: context.clock,
      lossy: backend.lossy,
      ignoresOthers: request.isDoor && request.role === 'guest' && backend.holdsCrowd,
      transmit: (frame) => this.#socket.send(encodeFrame(frame)),
      busy: () => {
        backend.displaced?.();
        this.refuse();
      },
    });
    this.#socket = new RoomSocket(
      {
        connect: (signal) => backend.connect(signal),
        connected: () => {
          this.#channel.greet();
          backend.connected?.();
        },
        heard: (text) => {
          const frame = decodeFrame(text);
          if (frame) this.#channel.hear(frame);
          else if (!this.#channel.hasMet) backend.foreignText?.(text, this);
        },
        disconnected: (code, reason) => {
          if (!this.#channel.hasMet) backend.closedEarly?.(code, reason, this);
        },
        keepAlive: () => {
          this.#channel.greet();
          return this.#channel.hasMet;
        },
      },
      context,
    );
    this.#socket.take(first);
  }

  send(message: Uint8Array): void {
    this.#channel.send(message);
  }

  receive(signal: AbortSignal): Promise<Uint8Array> {
    return this.#channel.receive(signal);
  }

  met(signal: AbortSignal): Promise<void> {
    return this.#channel.met(signal);
  }

  services(signal: AbortSignal, atOnce?: boolean): Promise<Services> {
    return this.#backend.services(signal, atOnce);
  }

  async openRelay(link: number, signal: AbortSignal): Promise<Socket> {
    await this.#socket.whenConnected(signal);
    return this.#backend.openRelay(link, signal);
  }

  probe(): void {
    this.#socket.probe();
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#leave());
  }

  /** Ties something else to the room's life. `close` must not reject. */
  closeWith(close: () => Promise<void>): void {
    this.#dependents.push(close);
  }

  /** The server says that the other side is taken, so a first message need not wait for its greeting. */
  expectPeer(): void {
    if (!this.#request.isDoor) this.#channel.expectPeer();
  }

  /** Ends a room in which the peer has not been heard. Once it has, a server cannot end it. */
  refuse(error: NtError = this.#taken()): void {
    if (!this.#channel.hasMet) this.#channel.end(error);
  }

  /** Calls `action` if the room is still open after `ms` and the peer has not been heard. */
  ifAloneAfter(ms: number, action: () => void): void {
    if (this.#closing) return;
    this.#timers.add(this.#context.clock.after(ms, () => this.#channel.hasMet || action()));
  }

  expireAfter(ms: number): void {
    const hint = 'Send again to get a new code.';
    this.ifAloneAfter(ms, () =>
      this.refuse(new NtError('unknown-code', 'The code expired before anyone used it.', { hint })),
    );
  }

  /** For a guest with an issued code, whose host must be there already. Closes the room if it is not. */
  async expectHost(signal: AbortSignal): Promise<this> {
    const { patienceMs, serverName } = this.#context;
    const lost = new NtError('signaling', `The server at ${serverName} keeps dropping the connection.`);
    this.ifAloneAfter(patienceMs * HOST_PATIENCE, () =>
      this.refuse(this.#socket.isConnected ? unknownCode() : lost),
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
    const { role, by } = this.#request;
    if (by === 'slot' && role === 'guest') return unknownCode();
    return new RoomTaken(this.#request, this.#context.serverName);
  }

  async #leave(): Promise<void> {
    for (const cancel of this.#timers) cancel();
    await this.#briefly((signal) => this.#channel.leave(signal));
    this.#channel.end(new NtError('aborted', 'The room is closed.'));
    await this.#briefly(async (signal) => this.#backend.release?.(signal));
    this.#socket.leave();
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
