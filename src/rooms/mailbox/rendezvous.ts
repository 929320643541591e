import type { Role } from '../../base/role.js';
import { NEVER } from '../../base/waiting.js';
import type { MailboxAddress } from '../address.js';
import { type RoomContext, promptly } from '../context.js';
import { derivedRoomId } from '../ids.js';
import type { Network } from '../network.js';
import { CODE_LIFETIME_MS, PeerRoom, unknownCode } from '../peer-room.js';
import type { Manner, Rendezvous, Room } from '../room.js';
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
    manner?: Manner,
  ): Promise<{ room: PeerRoom; nameplate: string; socket: MailboxSocket }> {
    const backend = new MailboxBackend(claim, role, address, network, context);
    const { socket, nameplate, id } = await backend.enter(signal);
    const room = new PeerRoom(
      { id, role, by: claim.mailbox ? 'name' : 'slot', ...manner },
      backend,
      socket,
      context,
    );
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

  /**
   * The server deletes a mailbox once both sides have closed it, and a side that opens it again stays closed. So a host
   * must come back to a new one, or a guest that closes late would delete the old one under it.
   */
  function closeForGuests(room: PeerRoom, claim: Claim): void {
    const asGuest = new MailboxBackend(claim, 'guest', address, network, context);
    const closing = Promise.allSettled([room.met(NEVER).then(() => asGuest.withdraw(context.patienceMs))]);
    room.closeWith(async () => void (await closing));
  }

  return {
    issue: async (signal) => ({ ...(await host({}, signal)), server }),
    occupy: async (slot, signal) => (await host({ nameplate: slot }, signal)).room,

    async redeem(slot, signal) {
      const { room, socket } = await enter({ nameplate: slot }, 'guest', signal);
      if (!socket.foundCompany) room.refuse(unknownCode());
      return room.expectHost(signal);
    },

    async join(name, role, signal, manner) {
      const claim = { mailbox: derivedRoomId('name', name) };
      const { room } = await enter(claim, role, signal, manner);
      if (role === 'host' && manner?.isDoor) closeForGuests(room, claim);
      return { room, server };
    },
  };
}
