import type { IceServer } from '../../rooms/room.js';

/** A WebRTC implementation. Each connection has one reliable, ordered DataChannel, negotiated as id 0. */
export type Engine = (iceServers: IceServer[], listener: RtcListener) => RtcPeer;

export interface RtcPeer {
  /** Resolves with the offer's SDP. */
  offer(): Promise<string>;
  /** Takes the offer, and resolves with the answer's SDP. */
  answer(offer: string): Promise<string>;
  accept(answer: string): Promise<void>;
  /** Only after `answer` or `accept`. */
  addCandidate(candidate: string): Promise<void>;
  /** Queues a message. Only once open. May throw when the connection has just failed. */
  send(message: Uint8Array): void;
  /** Called once. */
  close(): void;
}

/** May be called after `close`, and `closed` more than once. */
export interface RtcListener {
  /** In the form `candidate:...`. */
  candidate(candidate: string): void;
  open(): void;
  /** The bytes are valid only during the call. */
  message(message: Uint8Array): void;
  closed(reason: string): void;
}

export const CHANNEL = { label: 'nt', options: { negotiated: true, id: 0 } } as const;
