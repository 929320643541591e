import { messageOf } from '../../base/errors.js';
import { onAbort } from '../../base/waiting.js';
import type { SignalingAddress } from '../address.js';
import type { RoomContext } from '../context.js';
import { derivedRoomId, randomSlot } from '../ids.js';
import type { Network } from '../network.js';
import { CODE_LIFETIME_MS, type PeerRoom } from '../peer-room.js';
import type { Hosted, Rendezvous } from '../room.js';
import { enterBySlot, enterRoom, type SignalingRoomRequest } from './enter-room.js';
import { Routes } from './routes.js';

/** Nobody keeps picked slots apart, so they are longer than issued ones. */
const PICKED_SLOT_DIGITS = 6;
/** Lets in a guest that redeemed the slot at the last moment. */
const EXPIRY_GRACE_MS = 1000;

/** The rooms of `nt serve` or of either Go server. `server` is the setting that a guest needs. */
export function signalingRendezvous(
  server: string,
  address: SignalingAddress,
  network: Network,
  context: RoomContext,
): Rendezvous {
  const routes = new Routes(address, network, context);
  const enter = (request: SignalingRoomRequest, signal: AbortSignal): Promise<PeerRoom> =>
    enterRoom(request, routes, context, signal);

  async function findPage(signal: AbortSignal): Promise<string | undefined> {
    try {
      return (await routes.ice(undefined, signal)).page ? `${address.name}/` : undefined;
    } catch (error) {
      if (!signal.aborted) context.reporter.log(`room: no word on a page: ${messageOf(error)}`);
      return undefined;
    }
  }

  /** Asks for the page while the room opens, which costs no further round trip. */
  async function host<T extends { room: PeerRoom }>(
    open: () => Promise<T>,
    signal: AbortSignal,
  ): Promise<T & Hosted> {
    const asking = new AbortController();
    const forget = onAbort(signal, (error) => asking.abort(error));
    try {
      const [opened, page] = await Promise.all([open(), findPage(asking.signal)]);
      return { ...opened, server, page };
    } finally {
      forget();
      asking.abort();
    }
  }

  async function issue(signal: AbortSignal): Promise<{ room: PeerRoom; slot: string }> {
    const minted = await routes.mint(signal);
    const slot = minted?.slot ?? randomSlot(PICKED_SLOT_DIGITS);
    const room = await enter(
      { id: minted?.id ?? derivedRoomId('slot', slot), role: 'host', by: 'slot', signed: minted?.signed },
      signal,
    );
    room.expireAfter((minted?.lifetimeMs ?? CODE_LIFETIME_MS) + EXPIRY_GRACE_MS);
    return { room, slot };
  }

  async function redeemAndEnter(slot: string, signal: AbortSignal): Promise<PeerRoom> {
    const id = (await routes.redeem(slot, signal)) ?? derivedRoomId('slot', slot);
    return enter({ id, role: 'guest', by: 'slot' }, signal);
  }

  return {
    issue: (signal) => host(() => issue(signal), signal),

    async redeem(slot, signal) {
      const room = (await enterBySlot(slot, routes, context, signal)) ?? (await redeemAndEnter(slot, signal));
      return room.expectHost(signal);
    },

    async join(name, role, signal, manner) {
      const open = async (): Promise<{ room: PeerRoom }> => ({
        room: await enter({ id: derivedRoomId('name', name), role, by: 'name', ...manner }, signal),
      });
      return role === 'host' ? host(open, signal) : { ...(await open()), server };
    },
  };
}
