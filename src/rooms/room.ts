import type { Role } from '../base/role.js';
import type { Socket } from './network.js';

/** Small messages to and from the peer: each once and in order, unless the server cheats. */
export interface RoomChannel {
  /** Queues a message of up to 64 KiB, also while the peer or the server is away. */
  send(message: Uint8Array): void;
  receive(signal: AbortSignal): Promise<Uint8Array>;
}

/**
 * Where two peers talk before they have a link. A room rejoins its server by itself until it is closed.
 * `receive` rejects when the code expires unused (`unknown-code`), the room turns out to be taken
 * (`signaling`) or the peer seems to be gone (`peer-lost`).
 */
export interface Room extends RoomChannel {
  /** The same on both sides. The handshake is bound to it. */
  readonly id: string;
  /** Resolves once the peer has been heard from. Rejects as `receive` does. */
  met(signal: AbortSignal): Promise<void>;
  /** What the server offers for making links. Nothing, when it has no `/ice`. Waits briefly, or with `atOnce` never. */
  services(signal: AbortSignal, atOnce?: boolean): Promise<Services>;
  /** Opens this side's end of relay connection number `link`. Only where `services` has a relay. */
  openRelay(link: number, signal: AbortSignal): Promise<Socket>;
  /** Says that the network may have changed: the room checks its connection now and replaces a dead one. */
  probe(): void;
  /** Delivers what is queued if that takes under half a second, tells the peer, and lets go. Never rejects. */
  close(): Promise<void>;
}

export interface IceServer {
  urls: string[];
  username?: string;
  credential?: string;
}

export interface Services {
  iceServers: IceServer[];
  /** Absent for as long as the server has not answered. */
  relay?: boolean;
  /** The magic-wormhole transit relay that goes with this server. */
  transit?: { host: string; port: number };
}

/** A room that a host has opened, and how a guest gets there. */
export interface Hosted {
  room: Room;
  /** The server setting that the guest needs. Absent on the LAN, where it needs none. */
  server?: string;
  /** The address of the web page, where there is one. */
  page?: string;
  /** For a code that waits in other rooms too: the one that a guest comes to first. The rest close, and all if none does. */
  firstGuest?: (signal: AbortSignal) => Promise<Room>;
}

export interface Manner {
  /** The room is a lobby's door: its host enters it again after each guest, and a guest that finds it taken comes again. */
  isDoor?: true;
}

/** A place with rooms: a signaling server, a mailbox server or the LAN. */
export interface Rendezvous {
  /** Set where a guest's `join` looks for the host, for as long as that takes. */
  readonly searches?: true;
  /** Opens a room under a fresh slot, for a host. */
  issue(signal: AbortSignal): Promise<Hosted & { slot: string }>;
  /** Enters the room of a slot, for a guest. Rejects with `unknown-code` when no host is there. */
  redeem(slot: string, signal: AbortSignal): Promise<Room>;
  /**
   * Enters the room that a chosen code names. Either side may come first.
   * On the LAN the room is in the host's process, so a guest waits here until there is one.
   */
  join(name: string, role: Role, signal: AbortSignal, manner?: Manner): Promise<Hosted>;
}
