import type { Role } from '../../base/role.js';
import type { MailboxAddress } from '../address.js';
import { type Context, promptly } from '../context.js';
import { derivedRoomId } from '../ids.js';
import type { Network } from '../network.js';
import { CODE_LIFETIME_MS, PeerRoom, unknownCode } from '../peer-room.js';
import type { Venue } from '../room.js';
import type { MailboxConnection } from './connection.js';
import { type Claim, MailboxPremises } from './premises.js';

/** The rooms of a magic-wormhole mailbox server, where a slot is a nameplate. */
export function mailboxVenue(
  server: string,
  address: MailboxAddress,
  network: Network,
  context: Context,
): Venue {
  async function enter(
    claim: Claim,
    role: Role,
    signal: AbortSignal,
  ): Promise<{ room: PeerRoom; nameplate: string; socket: MailboxConnection }> {
    const premises = new MailboxPremises(claim, role, address, network, context);
    const { socket, nameplate, id } = await premises.enter(signal);
    const room = new PeerRoom({ id, role, by: claim.mailbox ? 'name' : 'slot' }, premises, socket, context);
    return { room, nameplate, socket };
  }

  return {
    async issue(signal) {
      const { room, nameplate, socket } = await enter({}, 'sender', signal);
      try {
        // Once the greeting is stored, a receiver can tell this nameplate from an unknown one.
        await promptly(context, signal, (signal) => socket.settled(signal));
      } catch (error) {
        await room.close();
        throw error;
      }
      room.expireAfter(CODE_LIFETIME_MS);
      return { room, server, slot: nameplate };
    },

    async redeem(slot, signal) {
      const { room, socket } = await enter({ nameplate: slot }, 'receiver', signal);
      if (!socket.foundCompany) room.refuse(unknownCode());
      return room.expectSender(signal);
    },

    async join(name, role, signal) {
      const { room } = await enter({ mailbox: derivedRoomId('name', name) }, role, signal);
      return { room, server };
    },
  };
}
