import type { Role } from '../../base/role.js';
import type { MailboxAddress } from '../address.js';
import { type RoomContext, promptly } from '../context.js';
import { derivedRoomId } from '../ids.js';
import type { Network } from '../network.js';
import { CODE_LIFETIME_MS, PeerRoom, unknownCode } from '../peer-room.js';
import type { Rendezvous, Room } from '../room.js';
import type { MailboxSocket } from './socket.js';
import { type Claim, MailboxBackend } from './backend.js';

export interface MailboxRendezvous extends Rendezvous {
  /** Opens a room under a slot that was issued elsewhere, for a host. Fails with `RoomTaken` if another has it. */
  occupy(slot: string, signal: AbortSignal): Promise<Room>;
}

/** The rooms of a magic-wormhole mailbox server, where a slot is a nameplate. */
export function mailboxRendezvous(
  server: string,
  address: MailboxAddress,
  network: Network,
  context: RoomContext,
): MailboxRendezvous {
  async function enter(
    claim: Claim,
    role: Role,
    signal: AbortSignal,
  ): Promise<{ room: PeerRoom; nameplate: string; socket: MailboxSocket }> {
    const backend = new MailboxBackend(claim, role, address, network, context);
    const { socket, nameplate, id } = await backend.enter(signal);
    const room = new PeerRoom({ id, role, by: claim.mailbox ? 'name' : 'slot' }, backend, socket, context);
    return { room, nameplate, socket };
  }

  async function host(claim: Claim, signal: AbortSignal): Promise<{ room: Room; slot: string }> {
    const { room, nameplate, socket } = await enter(claim, 'host', signal);
    try {
      // Once the greeting is stored, a guest can tell this nameplate from an unknown one.
      await promptly(context, signal, (signal) => socket.settled(signal));
    } catch (error) {
      await room.close();
      throw error;
    }
    room.expireAfter(CODE_LIFETIME_MS);
    return { room, slot: nameplate };
  }

  return {
    issue: async (signal) => ({ ...(await host({}, signal)), server }),
    occupy: async (slot, signal) => (await host({ nameplate: slot }, signal)).room,

    async redeem(slot, signal) {
      const { room, socket } = await enter({ nameplate: slot }, 'guest', signal);
      if (!socket.foundCompany) room.refuse(unknownCode());
      return room.expectHost(signal);
    },

    async join(name, role, signal) {
      const { room } = await enter({ mailbox: derivedRoomId('name', name) }, role, signal);
      return { room, server };
    },
  };
}
