import type { LogEntry } from './telemetry.js';

export interface ServerOptions {
  /** The address to listen on. Unless set, every IPv6 and IPv4 address. */
  host?: string;
  /** 1234 unless set. 0 takes a free one. */
  port?: number;
  /**
   * Decides who may connect at all. It gets the remote address of each TCP connection as it is accepted, and of each
   * STUN request: IPv4 in dotted form even on a dual-stack port, IPv6 with its zone if it has one. Whoever it
   * refuses, or throws for, is sent nothing.
   */
  accepts?: (address: string) => boolean;
  /** Web origins let in besides the server's own, or `*` for all. Unless set, `http://localhost:9200`. */
  allowOrigins?: readonly string[];
  /** Static files to serve at `/`: a folder, or their contents by name. `false` for none. */
  page?: string | ReadonlyMap<string, Uint8Array> | false;
  /** The UDP port for STUN, or `false` for none. Unless set, the same number as `port`. */
  stun?: false | number;
  /** Other STUN servers to tell clients of, as `stun:` URLs. */
  stunUrls?: readonly string[];
  /** TURN servers, and the secret that they share with this server (coturn's `static-auth-secret`). */
  turn?: { urls: readonly string[]; secret: string };
  /** Quotas for the relay, or `false` for no relay. */
  relay?: false | Partial<RelayLimits>;
  limits?: Partial<Limits>;
  /** A certificate chain and its private key, both PEM. */
  tls?: { cert: string; key: string };
  /** Makes the server private: all but the page and the health checks then need this bearer token. */
  token?: string;
  /**
   * A secret of at least 32 characters. With the same one, `host` and `port` after a restart, waiting codes
   * outlive it: the server signs each slot, and takes it back from its host.
   */
  signingKey?: string;
  /** Proxies whose `X-Forwarded-For` counts: addresses, CIDR ranges, `loopback` or `private`. */
  trustProxy?: readonly string[];
  /** Makes the server one node of a cluster: a `redis://` or `rediss://` URL that all nodes share. */
  redis?: string;
  /**
   * `HOST` or `HOST:PORT`, where other nodes hand this one relay connections, so each node has its own.
   * Unless set, a free port on the address by which it reaches Redis. If `HOST` is not an address of this
   * machine, the port is opened on `host`.
   */
  advertise?: string;
  /** `false` turns `/metrics` off. */
  metrics?: boolean;
  /**
   * Serves this room and no other, for a sender that embeds the server. Nobody can mint a code,
   * `slot` is redeemed once for the room, and there is no `/metrics`. A host of many guests names
   * further rooms with `admits`.
   */
  oneRoom?: { appID: string; slot?: string; admits?: (appID: string) => boolean };
  /** Hears what happens. No entry holds a code, an appID or a token. */
  log?: (entry: LogEntry) => void;
}

/** An address is one IPv4 address or one IPv6 /64. A /56 gets twice what one address does, and a /48 four times. */
export interface Limits {
  /** The largest frame in a room. */
  frameBytes: number;
  /** How far a reader in a room may fall behind before it is dropped. */
  bufferedBytes: number;
  /** Memory for all unfinished and unread messages, with what they pin. Past it the greediest addresses are cut off. */
  totalBufferedBytes: number;
  /** Open WebSockets, in rooms and on the relay together. */
  socketsPerAddress: number;
  /** Codes minted in an hour. */
  codesPerAddress: number;
  /** Wrong slots tried in ten minutes. */
  failedRedeemsPerAddress: number;
  /** Rooms with someone in them. */
  rooms: number;
  /** Codes minted by everyone together, within the time for which a slot stays reserved. */
  codes: number;
  /** How long a code lives, unless its sender asks for less. */
  codeSeconds: number;
  /** How long a WebSocket may carry no message. */
  idleSeconds: number;
  /** How long a client may take over its request, and a relay connection may wait for its other end. */
  handshakeSeconds: number;
  /** The time between pings. A socket that answers neither of two is dead. */
  pingSeconds: number;
  /** How long TURN credentials are good for. */
  turnSeconds: number;
}

/** Each counts the bytes that are sent into the relay. 0 means no limit. */
export interface RelayLimits {
  /** Bytes a second from one address. Past it the sender is slowed, not cut off. */
  rate: number;
  /** Bytes a day from one address. */
  volume: number;
  /** Bytes a day from everyone together. */
  totalVolume: number;
}

export const DEFAULT_PORT = 1234;

/** Where noisytransfer's own web client runs, which is what its Go server lets in. */
export const DEFAULT_ORIGINS = ['http://localhost:9200'];

export const DEFAULT_LIMITS: Limits = {
  frameBytes: 2 ** 20,
  bufferedBytes: 2 ** 21,
  totalBufferedBytes: 2 ** 28,
  socketsPerAddress: 256,
  codesPerAddress: 1000,
  failedRedeemsPerAddress: 30,
  rooms: 20_000,
  codes: 200_000,
  codeSeconds: 3600,
  idleSeconds: 6 * 3600,
  handshakeSeconds: 15,
  pingSeconds: 20,
  turnSeconds: 3600,
};

export const DEFAULT_RELAY_LIMITS: RelayLimits = { rate: 0, volume: 250e9, totalVolume: 0 };
