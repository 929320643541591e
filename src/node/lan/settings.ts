export interface LanSettings {
  /** The one interface to use, by name or address. */
  interface?: string;
  port?: number;
}
