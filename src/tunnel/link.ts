import type { NtError } from '../base/errors.js';
import type { Path } from '../base/events.js';

/** One connection to the peer. The tunnel trusts it with nothing: it may lose, repeat or alter frames. */
export interface Link {
  readonly path: Path;
  /** Sends the parts as one frame. They stay as they are until the peer has them. Does nothing on a closed link. */
  send(frame: readonly Uint8Array[]): void;
  /** Starts delivery. Called once, in the same turn in which the link was made. */
  listen(listener: LinkListener): void;
  /** Lets go at once, without `closed` being called. */
  close(): void;
}

export interface LinkListener {
  /** The bytes are valid only during the call. */
  frame(frame: Uint8Array): void;
  /** Part of a frame has arrived, so the link is slow rather than dead. */
  trickle(): void;
  /** An `NtError` says that opening another link of this kind will not help. */
  closed(reason: string | NtError): void;
}
