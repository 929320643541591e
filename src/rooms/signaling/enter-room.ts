import * as v from 'valibot';
import { NtError } from '../../base/errors.js';
import { decodeJson } from '../../base/json.js';
import type { RoomContext } from '../context.js';
import { randomId } from '../ids.js';
import type { Socket } from '../network.js';
import { type RoomRequest, PeerRoom, type RoomBackend } from '../peer-room.js';
import { quote } from '../refusal.js';
import type { Services } from '../room.js';
import { ServerCapabilities } from './capabilities.js';
import { slotRestorer } from './restore-slot.js';
import type { RoomCredentials, Routes, SignedSlot } from './routes.js';

const PLAIN_ROOM_FULL = 'error: room full';
const SID_BYTES = 16;
const CLOSE_POLICY = 1008;
const CLOSE_RESTARTING = 1012;
/** About half a second of tries, since the last user of a chosen code may be just leaving. */
const MOST_REFUSALS = 4;
/** After a stranger's frame, an nt peer has this long to show that it is the one in the room. */
const STRANGER_GRACE_MS = 1500;
const STRANGER_HINT = 'Both sides must use nt. It cannot talk to a noisytransfer client.';

const Foreign = v.object({ type: v.string(), nt: v.optional(v.unknown()) });
type Notice = 'stranger' | 'silent-peer' | 'restart';

export interface SignalingRoomRequest extends RoomRequest {
  /** A host's slot, from a server that will take it back after a restart. */
  signed?: SignedSlot;
  /** A socket that is in the room already, and the `sid` that it came with. */
  entered?: { socket: Socket; sid: string };
}

/** Enters a room on a signaling server, in either Go dialect or ours. */
export async function enterRoom(
  request: SignalingRoomRequest,
  routes: Routes,
  context: RoomContext,
  signal: AbortSignal,
): Promise<PeerRoom> {
  const backend = new SignalingBackend(request, routes, context);
  const room = new PeerRoom(
    request,
    backend,
    request.entered?.socket ?? (await backend.connect(signal)),
    context,
  );
  if (request.signed) backend.onRejoin = slotRestorer(request.signed, room, routes, context);
  return room;
}

/** Spends a slot and enters its room with one request. Resolves with nothing if the server needs two. */
export async function enterBySlot(
  slot: string,
  routes: Routes,
  context: RoomContext,
  signal: AbortSignal,
): Promise<PeerRoom | undefined> {
  const sid = randomId(SID_BYTES);
  const redeemed = await routes.redeemInSocket(slot, sid, signal);
  if (!redeemed) return undefined;
  const { id, socket } = redeemed;
  return enterRoom({ id, role: 'guest', by: 'slot', entered: { socket, sid } }, routes, context, signal);
}

class SignalingBackend implements RoomBackend {
  readonly lossy = true;
  onRejoin: (() => void) | undefined;
  readonly #routes: Routes;
  readonly #context: RoomContext;
  readonly #credentials: RoomCredentials;
  readonly #capabilities: ServerCapabilities;
  readonly #notices = new Set<Notice>();
  readonly #losesSlotInRestart: boolean;
  readonly #mostRefusals: number;
  #sockets = 0;
  /** How many sockets in a row, from the first, were refused. */
  #refusals = 0;

  constructor(
    { id, role, by, signed, entered, isDoor }: SignalingRoomRequest,
    routes: Routes,
    context: RoomContext,
  ) {
    this.#routes = routes;
    this.#context = context;
    this.#mostRefusals = isDoor && role === 'guest' ? 1 : MOST_REFUSALS;
    this.#losesSlotInRestart = role === 'host' && by === 'slot' && !signed;
    this.#credentials = {
      appID: id,
      side: role === 'host' ? 'A' : 'B',
      sid: entered?.sid ?? randomId(SID_BYTES),
    };
    this.#capabilities = new ServerCapabilities((signal) => routes.ice(this.#credentials, signal), context);
  }

  connect(signal: AbortSignal): Promise<Socket> {
    return this.#routes.room(this.#credentials, signal);
  }

  connected(): void {
    this.#sockets++;
    this.#capabilities.refresh();
    this.onRejoin?.();
  }

  services(signal: AbortSignal, atOnce?: boolean): Promise<Services> {
    return atOnce ? Promise.resolve(this.#capabilities.known) : this.#capabilities.get(signal);
  }

  openRelay(link: number, signal: AbortSignal): Promise<Socket> {
    return this.#routes.relay(this.#credentials, link, signal);
  }

  foreignText(text: string, room: PeerRoom): void {
    const { serverName, patienceMs, reporter } = this.#context;
    if (text === PLAIN_ROOM_FULL) return this.#refused(room);

    const frame = decodeJson(Foreign, text);
    if (!frame || frame.nt !== undefined) return;
    if (frame.type === 'room_full') room.expectPeer();
    if (frame.type === 'welcome') {
      const hint = 'Put mailbox+ before its ws:// or wss:// address.';
      room.refuse(new NtError('signaling', `The server at ${serverName} is a mailbox server.`, { hint }));
    } else if (frame.type === 'room_full' && this.#isFirst('silent-peer')) {
      const message = `Someone has joined the room but does not answer. ${STRANGER_HINT}`;
      room.ifAloneAfter(2 * patienceMs, () => reporter.emit({ event: 'warning', message }));
    } else if (['offer', 'answer', 'ice', 'sender_ready'].includes(frame.type) && this.#isFirst('stranger')) {
      const message = `The other side at ${serverName} is not nt: it looks like a noisytransfer client.`;
      room.ifAloneAfter(STRANGER_GRACE_MS, () =>
        room.refuse(new NtError('signaling', message, { hint: STRANGER_HINT })),
      );
    }
  }

  closedEarly(code: number, reason: string, room: PeerRoom): void {
    const { serverName, reporter } = this.#context;
    if (code === CLOSE_RESTARTING && this.#losesSlotInRestart && this.#isFirst('restart')) {
      const message =
        'The server is restarting. If the other side is told that the code is unknown, start again.';
      reporter.emit({ event: 'warning', message });
    } else if (code === CLOSE_POLICY) {
      const other = new NtError('signaling', `The server at ${serverName} turns us away: ${quote(reason)}`);
      this.#refused(room, /busy|full/.test(reason) ? undefined : other);
    }
  }

  release(): Promise<void> {
    this.#capabilities.close();
    return Promise.resolve();
  }

  /** Once we have been in the room, whoever holds our side may be our own dead socket, so that never ends the room. */
  #refused(room: PeerRoom, error?: NtError): void {
    if (this.#refusals === this.#sockets - 1 && ++this.#refusals >= this.#mostRefusals) room.refuse(error);
  }

  #isFirst(notice: Notice): boolean {
    const first = !this.#notices.has(notice);
    this.#notices.add(notice);
    return first;
  }
}
