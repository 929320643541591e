import { randomUUID } from 'node:crypto';
import type { ServerContext } from '../context.js';
import type { UpgradeRequest } from '../http/request.js';
import { CLOSE, type ClientSocket } from '../sockets/client-socket.js';
import { whenClosed, type SocketRegistry } from '../sockets/registry.js';
import { compact } from '../limits/memory.js';
import { TokenBucket, AddressBuckets } from '../limits/token-bucket.js';
import { HttpError } from '../http/error.js';
import { otherSide, parseRoom, parseSide } from './credentials.js';
import type { Slots } from './slots.js';
import type { RoomSide } from '../store/store.js';

/** What a message costs beyond its bytes, so that a flood of tiny ones counts too. */
const MESSAGE_OVERHEAD_BYTES = 256;
/** Ample for signaling, and too slow to use a room as a relay without quotas. */
const ROOM_BYTES_PER_SECOND = 2 ** 17;
const BURST_FRAMES = 4;
/** An address gets this for each socket that it may open: by default, some 25 meetings a second. */
const ADDRESS_BYTES_PER_SECOND_AND_SOCKET = 2 ** 10;
const ADDRESS_BURST_SECONDS = 32;
const ROOM_FULL = JSON.stringify({ type: 'room_full' });

/** What is said to one side of a room: the peer's text, that the peer came, or which occupant was replaced. */
export interface RoomEvent {
  kind: 'text' | 'joined' | 'replaced';
  to: RoomSide;
  data: Buffer;
}

/** Carries room events between the nodes of a cluster. */
export interface Bus {
  /** Receives what other nodes publish to the room. Resolves, once it does, with a function that stops it. */
  subscribe(room: string, listener: (event: RoomEvent) => void): Promise<() => void>;
  publish(room: string, event: RoomEvent): void;
}

interface RoomClient {
  id: string;
  room: string;
  side: RoomSide;
  dialect: 'plain' | 'sides';
  client: ClientSocket;
}

/** Lets peers into rooms, and passes text from each to the other. */
export class Rooms {
  #context: ServerContext;
  #sockets: SocketRegistry;
  #slots: Slots;
  #bus: Bus | undefined;
  #buckets: AddressBuckets;
  #members: Record<RoomSide, Map<string, RoomClient>> = { A: new Map(), B: new Map() };

  constructor(context: ServerContext, sockets: SocketRegistry, slots: Slots, bus?: Bus) {
    this.#context = context;
    this.#sockets = sockets;
    this.#slots = slots;
    this.#bus = bus;
    const { socketsPerAddress, frameBytes } = context.settings.limits;
    const rate = Math.max(ROOM_BYTES_PER_SECOND, socketsPerAddress * ADDRESS_BYTES_PER_SECOND_AND_SOCKET);
    this.#buckets = new AddressBuckets(
      rate,
      Math.max(rate * ADDRESS_BURST_SECONDS, 2 * BURST_FRAMES * frameBytes),
    );
  }

  /** The side is taken before the handshake completes, so a client that sees its socket open is in the room. */
  async join(upgrade: UpgradeRequest): Promise<void> {
    const { settings, store } = this.#context;
    const { side: wantedSide, proof } = parseSide(upgrade.query);
    const slot = upgrade.query.has('appID') ? null : upgrade.query.get('code');
    const wanted = slot === null ? { room: this.#checkRoom(upgrade.query) } : { slot };
    // Slowing it would not do: a new socket's first bytes are read in any case.
    if (this.#buckets.isInDebt(upgrade.address))
      throw new HttpError(
        'room-rate',
        'Your address has sent too much through rooms. Try again in a minute.',
      );
    await this.#sockets.admit(upgrade);
    // Last, so that a refusal spends nothing.
    const room = wanted.room ?? (await this.#slots.spend(wanted.slot, upgrade.address)).appID;

    // Another node may answer our arrival before the store has answered us.
    const early: RoomEvent[] = [];
    let onEvent = (event: RoomEvent): void => void early.push({ ...event, data: compact(event.data) });
    if (this.#bus) whenClosed(upgrade.socket, await this.#bus.subscribe(room, (event) => onEvent(event)));
    const id = randomUUID();
    const joined = await store.join(room, wantedSide, { id, proof }, settings.limits.rooms);
    onEvent = () => undefined;
    if (joined.outcome === 'full')
      throw new HttpError('full', 'The server has no room left. Try again later.');
    if (joined.outcome === 'taken') return rejectJoin(this.#sockets.accept(upgrade, 'room'), wantedSide);

    const { side, hasPeer, replaced } = joined;
    whenClosed(upgrade.socket, () => store.leave(room, side, id));
    if (replaced) this.#publish(room, { kind: 'replaced', to: side, data: Buffer.from(replaced) });
    const client = this.#sockets.accept(upgrade, 'room');
    if (!client) return;
    const member: RoomClient = { id, room, side, dialect: wantedSide ? 'sides' : 'plain', client };
    this.#addMember(member);
    if (slot !== null) this.#send(member, JSON.stringify({ type: 'redeemed', appID: room }));
    if (hasPeer) this.#introduce(member);
    onEvent = (event) => event.to === side && this.#deliver(member, event);
    early.splice(0).forEach(onEvent);
  }

  #checkRoom(query: URLSearchParams): string {
    const { oneRoom } = this.#context.settings;
    const room = parseRoom(query);
    if (oneRoom && room !== oneRoom.appID && !oneRoom.admits?.(room))
      throw new HttpError('one-room', 'This server carries one transfer, in another room.');
    return room;
  }

  #addMember(member: RoomClient): void {
    const { telemetry, settings } = this.#context;
    const { room, side, client } = member;
    const members = this.#members[side];
    members.get(room)?.client.close(CLOSE.replaced, 'replaced');
    members.set(room, member);
    telemetry.log({ level: 'debug', event: 'joined', address: client.address });

    const bucket = new TokenBucket(ROOM_BYTES_PER_SECOND, BURST_FRAMES * settings.limits.frameBytes);
    client.onMessage((data, binary) => {
      const cost = data.length + MESSAGE_OVERHEAD_BYTES;
      client.pauseFor(Math.max(bucket.spend(cost), this.#buckets.spend(client.address, cost)));
      if (binary) return;
      telemetry.totals.frames++;
      this.#publish(room, { kind: 'text', to: otherSide(side), data });
    });
    client.onClose(() => {
      this.#removeMember(member);
      telemetry.log({ level: 'debug', event: 'left', address: client.address });
    });
  }

  #removeMember(member: RoomClient): void {
    const members = this.#members[member.side];
    if (members.get(member.room) === member) members.delete(member.room);
  }

  #introduce({ room, side }: RoomClient): void {
    this.#context.telemetry.totals.pairings++;
    for (const to of [side, otherSide(side)])
      this.#publish(room, { kind: 'joined', to, data: Buffer.alloc(0) });
  }

  #publish(room: string, event: RoomEvent): void {
    const member = this.#members[event.to].get(room);
    if (member) this.#deliver(member, event);
    else this.#bus?.publish(room, event);
  }

  #deliver(member: RoomClient, { kind, data }: RoomEvent): void {
    switch (kind) {
      case 'text':
        return this.#send(member, data);
      case 'joined':
        if (member.dialect === 'sides') this.#send(member, ROOM_FULL);
        return;
      case 'replaced':
        if (member.id !== String(data)) return;
        // A half-open socket is slow to close, and meanwhile its successor may be on another node.
        this.#removeMember(member);
        return member.client.close(CLOSE.replaced, 'replaced');
    }
  }

  #send({ client }: RoomClient, text: Buffer | string): void {
    if (client.backlogBytes > this.#context.settings.limits.bufferedBytes) client.drop('slow-reader');
    else client.send(text, false);
  }
}

/** Each dialect has its own way to say that the side is taken. */
function rejectJoin(client: ClientSocket | undefined, side: RoomSide | undefined): void {
  if (!side) client?.send('error: room full', false);
  client?.close(CLOSE.taken, side ? `side ${side} busy` : 'room full');
}
