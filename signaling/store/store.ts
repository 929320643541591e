export type RoomSide = 'A' | 'B';

export interface Occupant {
  /** Tells this socket from any other, on any node. */
  id: string;
  proof?: string | undefined;
}

export type JoinResult =
  | { outcome: 'joined'; side: RoomSide; hasPeer: boolean; replaced?: string | undefined }
  | { outcome: 'taken' }
  | { outcome: 'full' };

/**
 * All that the nodes of a server share. Each call is atomic, and rejects with a `HttpError` while the store
 * is unreachable. Values and counts expire. Holds and occupants last until they are given up or their node dies.
 */
export interface Store {
  readonly ready: boolean;

  get(key: string): Promise<string | undefined>;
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
   * Takes `side`, or the first free side. An occupant with the same proof is replaced.
   * An empty room is `full` when `maxRooms` others are in use.
   */
  join(room: string, side: RoomSide | undefined, occupant: Occupant, maxRooms: number): Promise<JoinResult>;
  /** Frees the side, unless another occupant has replaced this one. */
  leave(room: string, side: RoomSide, id: string): void;
  occupantAt(room: string, side: RoomSide): Promise<Occupant | undefined>;

  close(): Promise<void>;
}
