import { randomUUID } from 'node:crypto';
import type { Context, Upgrade } from './context.js';
import { CLOSE, type Line } from './line.js';
import { whenClosed, type Lines } from './lines.js';
import { MESSAGE_OVERHEAD_BYTES, Pace, Paces } from './pace.js';
import { Refusal } from './refusal.js';
import { otherSide, parseSeat } from './seat.js';
import type { Side } from './store.js';

/** Ample for signaling, and too slow to use a room as a relay without quotas. */
const ROOM_BYTES_PER_SECOND = 2 ** 17;
const BURST_FRAMES = 4;
/** An address gets this for each socket that it may open: by default, some 25 meetings a second. */
const ADDRESS_BYTES_PER_SECOND_AND_SOCKET = 2 ** 10;
const ADDRESS_BURST_SECONDS = 32;
const ROOM_FULL = JSON.stringify({ type: 'room_full' });

/** What is said to one side of a room: the peer's text, that the peer came, or which seat was replaced. */
export interface Notice {
  kind: 'text' | 'joined' | 'replaced';
  to: Side;
  data: Buffer;
}

/** Carries notices between the nodes of a cluster. */
export interface Bus {
  /** Hears what other nodes tell the room. Resolves, once it does, with a function that stops it. */
  listen(room: string, listener: (notice: Notice) => void): Promise<() => void>;
  tell(room: string, notice: Notice): void;
}

interface Member {
  id: string;
  room: string;
  side: Side;
  dialect: 'plain' | 'sides';
  line: Line;
  /** Bytes sent since the client was last seen to have read everything. */
  backlog: number;
}

/** Seats peers, and passes text from each to the other. */
export class Rooms {
  #context: Context;
  #lines: Lines;
  #bus: Bus | undefined;
  #paces: Paces;
  #members: Record<Side, Map<string, Member>> = { A: new Map(), B: new Map() };

  constructor(context: Context, lines: Lines, bus?: Bus) {
    this.#context = context;
    this.#lines = lines;
    this.#bus = bus;
    const { socketsPerAddress, frameBytes } = context.settings.limits;
    const rate = Math.max(ROOM_BYTES_PER_SECOND, socketsPerAddress * ADDRESS_BYTES_PER_SECOND_AND_SOCKET);
    this.#paces = new Paces(rate, Math.max(rate * ADDRESS_BURST_SECONDS, 2 * BURST_FRAMES * frameBytes));
  }

  /** The seat is taken before the handshake completes, so a client that sees its socket open is seated. */
  async join(upgrade: Upgrade): Promise<void> {
    const { settings, store } = this.#context;
    const { room, side: wish, proof } = parseSeat(upgrade.query);
    if (settings.oneRoom && room !== settings.oneRoom.appID)
      throw new Refusal('one-room', 'This server carries one transfer, in another room.');
    // Slowing it would not do: a new socket's first bytes are read in any case.
    if (this.#paces.isInDebt(upgrade.address))
      throw new Refusal('room-rate', 'Your address has sent too much through rooms. Try again in a minute.');
    await this.#lines.admit(upgrade);

    // Another node may answer our arrival before the store has answered us.
    const early: Notice[] = [];
    let hear = (notice: Notice): void => void early.push(notice);
    if (this.#bus) whenClosed(upgrade.socket, await this.#bus.listen(room, (notice) => hear(notice)));
    const id = randomUUID();
    const seating = await store.sit(room, wish, { id, proof }, settings.limits.rooms);
    hear = () => undefined;
    if (seating.outcome === 'full')
      throw new Refusal('full', 'The server has no room left. Try again later.');
    if (seating.outcome === 'taken') return turnAway(this.#lines.accept(upgrade, 'room'), wish);

    const { side, hasPeer, replaced } = seating;
    whenClosed(upgrade.socket, () => store.leave(room, side, id));
    if (replaced) this.#tell(room, { kind: 'replaced', to: side, data: Buffer.from(replaced) });
    const line = this.#lines.accept(upgrade, 'room');
    if (!line) return;
    const member: Member = { id, room, side, dialect: wish ? 'sides' : 'plain', line, backlog: 0 };
    this.#seat(member);
    if (hasPeer) this.#introduce(member);
    hear = (notice) => notice.to === side && this.#deliver(member, notice);
    early.splice(0).forEach(hear);
  }

  #seat(member: Member): void {
    const { journal, settings } = this.#context;
    const { room, side, line } = member;
    const members = this.#members[side];
    members.get(room)?.line.close(CLOSE.replaced, 'replaced');
    members.set(room, member);
    journal.log({ level: 'debug', event: 'joined', address: line.address });

    const pace = new Pace(ROOM_BYTES_PER_SECOND, BURST_FRAMES * settings.limits.frameBytes);
    line.onMessage((data, binary) => {
      const cost = data.length + MESSAGE_OVERHEAD_BYTES;
      line.rest(Math.max(pace.spend(cost), this.#paces.spend(line.address, cost)));
      if (binary) return;
      journal.totals.frames++;
      this.#tell(room, { kind: 'text', to: otherSide(side), data });
    });
    line.onClose(() => {
      this.#unseat(member);
      journal.log({ level: 'debug', event: 'left', address: line.address });
    });
  }

  #unseat(member: Member): void {
    const members = this.#members[member.side];
    if (members.get(member.room) === member) members.delete(member.room);
  }

  #introduce({ room, side }: Member): void {
    this.#context.journal.totals.pairings++;
    for (const to of [side, otherSide(side)]) this.#tell(room, { kind: 'joined', to, data: Buffer.alloc(0) });
  }

  #tell(room: string, notice: Notice): void {
    const member = this.#members[notice.to].get(room);
    if (member) this.#deliver(member, notice);
    else this.#bus?.tell(room, notice);
  }

  #deliver(member: Member, { kind, data }: Notice): void {
    switch (kind) {
      case 'text':
        return this.#send(member, data);
      case 'joined':
        if (member.dialect === 'sides') this.#send(member, ROOM_FULL);
        return;
      case 'replaced':
        if (member.id !== String(data)) return;
        // A half-open socket is slow to close, and meanwhile its successor may be on another node.
        this.#unseat(member);
        return member.line.close(CLOSE.replaced, 'replaced');
    }
  }

  #send(member: Member, text: Buffer | string): void {
    const { line } = member;
    if (!line.behind) member.backlog = 0;
    if (member.backlog > this.#context.settings.limits.bufferedBytes) return line.drop('slow-reader');
    member.backlog += text.length + MESSAGE_OVERHEAD_BYTES;
    line.send(text, false);
  }
}

/** Each dialect has its own way to say that the seat is taken. */
function turnAway(line: Line | undefined, side: Side | undefined): void {
  if (!side) line?.send('error: room full', false);
  line?.close(CLOSE.taken, side ? `side ${side} busy` : 'room full');
}
