import type { Purpose } from '../../base/purpose.js';
import type { Role } from '../../base/role.js';
import { handshake, type KemName, type Keys, prepareHandshake } from '../../handshake/index.js';
import type { Room } from '../../rooms/room.js';

/**
 * One side's half of a handshake, with fresh secrets each time. A host must await `beforeGuess`
 * before it sends anything by which the guest could test a guess.
 */
export type Shake = (
  room: Pick<Room, 'id' | 'send' | 'receive'>,
  signal: AbortSignal,
  beforeGuess?: () => Promise<void>,
) => Promise<Keys>;

/** The usual handshake, on a secret that both sides hold. */
export function shakeWithSecret(
  role: Role,
  { secret, purpose, pq, kem }: { secret: string; purpose: Purpose; pq: boolean; kem?: KemName },
): Shake {
  return async (room, signal, beforeGuess) => {
    const prepared = await prepareHandshake({ role, pq, kem });
    return handshake(room, prepared, { secret, roomId: room.id, purpose, beforeGuess }, signal);
  };
}
