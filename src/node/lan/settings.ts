export const SLOT_DIGITS = 4;

export interface LanSettings {
  /** The one interface to use, by name or address. */
  interface?: string;
  port?: number;
  /** A host's named rooms share one server and one responder, which stay until this fires. */
  keptUntil?: AbortSignal;
  /** Tells a guest that a host has answered to its code. */
  onFound?: () => void;
}
