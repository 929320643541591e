export type Side = 'A' | 'B';

export interface Seat {
  /** Tells this socket from any other, on any node. */
  id: string;
  proof?: string | undefined;
}

export type Seating =
  | { outcome: 'seated'; side: Side; hasPeer: boolean; replaced?: string | undefined }
  | { outcome: 'taken' }
  | { outcome: 'full' };

/**
 * All that the nodes of a server share. Each call is atomic, and rejects with a `Refusal` while the store
 * is away. Values and counts expire. Holds and seats last until they are given up or their node dies.
 */
export interface Store {
  readonly ready: boolean;

  /** Sets `key` for `ms`, unless it is set. Resolves with the value that was there, if any. */
  claim(key: string, value: string, ms: number): Promise<string | undefined>;
  /** Resolves with the value, for one caller only. The key stays claimed, and empty, until it expires. */
  spend(key: string): Promise<string | undefined>;
  /** Adds to a total that starts anew `ms` after its first use, and resolves with it. */
  count(key: string, amount: number, ms: number): Promise<number>;

  /** Takes one of `limit` places under `key`, if one is left. */
  hold(key: string, limit: number): Promise<boolean>;
  release(key: string): void;

  /**
   * Takes `side`, or the first free side. A seat with the same proof is replaced.
   * An empty room is `full` when `maxRooms` others are in use.
   */
  sit(room: string, side: Side | undefined, seat: Seat, maxRooms: number): Promise<Seating>;
  /** Frees the side, unless another seat has replaced this one. */
  leave(room: string, side: Side, id: string): void;
  seatAt(room: string, side: Side): Promise<Seat | undefined>;

  close(): Promise<void>;
}
