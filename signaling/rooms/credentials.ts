import { createHash } from 'node:crypto';
import { HttpError } from '../http/error.js';
import type { RoomSide, Store } from '../store/store.js';

/** The room and side that a request names. The plain dialect names neither a side nor a sid. */
export interface HashedCredentials {
  room: string;
  side: RoomSide | undefined;
  /** A hash of the sid: comparing it leaks nothing, and whoever reads the store cannot take the side. */
  proof: string | undefined;
}

const UUID = /^([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})$/;

/** One spelling for all those that Go takes: either case, without dashes, in braces, as a URN. */
export function roomOf(appID: string): string | undefined {
  const bare = appID.toLowerCase().replace(/^urn:uuid:(.*)$|^\{(.*)\}$/, '$1$2');
  return UUID.exec(bare)?.slice(1).join('-');
}

export function otherSide(side: RoomSide): RoomSide {
  return side === 'A' ? 'B' : 'A';
}

export function parseCredentials(query: URLSearchParams): HashedCredentials {
  return { room: parseRoom(query), ...parseSide(query) };
}

export function parseRoom(query: URLSearchParams): string {
  const room = roomOf(query.get('appID') ?? '');
  if (!room) throw new HttpError('bad-request', 'appID must be a UUID.');
  return room;
}

export function parseSide(query: URLSearchParams): Omit<HashedCredentials, 'room'> {
  const side = query.get('side') ?? undefined;
  if (side !== undefined && side !== 'A' && side !== 'B')
    throw new HttpError('bad-request', 'side must be A or B.');
  const sid = query.get('sid');
  return { side, proof: sid ? createHash('sha256').update(sid).digest('base64url') : undefined };
}

/** Whether the request comes from the peer that now occupies the side. */
export async function isOccupant({ room, side, proof }: HashedCredentials, store: Store): Promise<boolean> {
  return side !== undefined && proof !== undefined && (await store.occupantAt(room, side))?.proof === proof;
}
