/** How the core reaches a server. Each platform brings its own, with its proxies and headers. */
export interface Network {
  /** Resolves with any HTTP answer. Rejects with `signaling`, naming the server, when there is none. */
  request(url: URL, init: { method: 'GET' | 'POST'; json?: unknown }, signal: AbortSignal): Promise<Answer>;
  /**
   * Resolves once the WebSocket is open, before any message, or with the HTTP answer that refused it where
   * the platform shows one. `signal` covers the opening only. A `bulk` socket carries sealed records.
   */
  socket(url: URL, signal: AbortSignal, use?: 'bulk'): Promise<Socket | Answer>;
  /** Whether `socket` can resolve with a refusal. A browser's cannot. */
  readonly showsRefusals?: true;
  /** How long a healthy server may take to answer, on a network known to be slow. */
  readonly patienceMs?: number;
}

export interface Answer {
  status: number;
  text: string;
  /** The `Date` header. */
  date?: string;
}

export interface Socket {
  /** Does nothing once the socket has closed. */
  send(data: string | Uint8Array): void;
  /** Starts delivery, with whatever has arrived so far. Call it once. */
  listen(listener: SocketListener): void;
  /** Asks the server for a `pong`. A browser cannot. */
  ping?(): void;
  /** Closes without `closed` being called, and lets go of the connection soon even if it is dead. */
  close(): void;
}

/** The code with which a socket closes when a message is too big for either end. */
export const CLOSE_TOO_BIG = 1009;

export interface SocketListener {
  message(data: string | Uint8Array): void;
  pong?(): void;
  closed(code: number, reason: string): void;
}
