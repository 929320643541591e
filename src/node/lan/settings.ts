export const SLOT_DIGITS = 4;

export interface LanSettings {
  /** The one interface to use, by name or address. */
  interface?: string;
  port?: number;
  /** Tells a guest that a host has answered to its code. */
  onFound?: () => void;
}
