export const MAX_MESSAGE_BYTES = 1024 * 1024;

/** The tunnel as its user sees it: sealed messages, each once and in order, whatever the network does. */
export interface Channel {
  /**
   * Sends 1 to `MAX_MESSAGE_BYTES` bytes. Resolves when there is room for more, and the caller may then
   * reuse the buffer. Calls that overlap are sent in the order of calling.
   */
  send(message: Uint8Array): Promise<void>;
  /** The next message, which the caller owns. Not asking for it is what slows the peer down. */
  receive(): Promise<Uint8Array>;
  /** The best size for a bulk message at the present speed. */
  readonly messageBytes: number;
  /** The total time for which `send` has waited for the network, as opposed to a slow reader. */
  readonly congestedMs: number;
  /** Whether the tunnel ended on the peer's word that it has succeeded. */
  readonly peerIsDone: boolean;
  /** Fires, with an `NtError`, when the tunnel ends. `send` and `receive` then reject with that error. */
  readonly signal: AbortSignal;
}
