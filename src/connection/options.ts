import type { Path, TransferEvent } from '../base/events.js';
import type { KemName } from '../handshake/index.js';

/** Options of both sides, in Node and in a browser. */
export interface ConnectionOptions {
  /**
   * A signaling server (`https://host`, `host:port`), a mailbox server (`mailbox+wss://host/v1`), `public`,
   * or `auto` for the LAN and `public` at once.
   */
  server?: string;
  /**
   * In Node with no `server`, asks the user whether to use the public server too: a host's once it has its code,
   * a guest's when the code is not on the LAN. `signal` fires when the answer is no longer needed.
   */
  confirmPublic?: (signal: AbortSignal) => boolean | Promise<boolean>;
  /** Where the server's HTTP routes are, when not beside its WebSocket. */
  api?: string;
  /** The bearer token of a private server. */
  token?: string;
  /** STUN and TURN servers, used instead of the server's: `stun:host`, `turn:user:password@host?transport=tcp`. */
  ice?: string[];
  /** The one path to use. The default, `auto`, takes the best that works. */
  path?: Path | 'auto';
  /** Seconds to wait for a lost peer: 300 unless set. When set, it also bounds the wait for the peer to come. */
  timeout?: number;
  /** Adds the post-quantum exchange. A code that ends in `-pq` sets it. */
  pq?: boolean;
  /**
   * Asks the user whether the other side shows the same digits. Until it says yes nothing is sent, not even an address.
   * Without it the digits are only reported, which in `pq` mode draws a warning.
   * `signal` fires when the answer is no longer needed.
   */
  confirmSas?: (sas: string, signal: AbortSignal) => boolean | Promise<boolean>;
  onEvent?: (event: TransferEvent) => void;
  /** Receives detail for a bug report, with no code and no key in it. */
  onLog?: (message: string) => void;
  signal?: AbortSignal;
}

/** How a host's code is made. */
export interface CodeOptions {
  /** A chosen code, such as `backup-correct-horse`, instead of an issued one. */
  code?: string;
  /** The number of words in an issued code: 3 unless set. */
  words?: number;
  /** The KEM of `pq` mode: `x-wing` unless set. */
  kem?: KemName;
}
