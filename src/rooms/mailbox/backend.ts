import { messageOf, NtError } from '../../base/errors.js';
import type { Role } from '../../base/role.js';
import { within } from '../../base/waiting.js';
import type { MailboxAddress } from '../address.js';
import { type RoomContext, promptly } from '../context.js';
import { randomId } from '../ids.js';
import type { Network, Socket } from '../network.js';
import { type RoomBackend, RoomTaken, unknownCode } from '../peer-room.js';
import { quote, refusal } from '../refusal.js';
import type { Services } from '../room.js';
import { type Application, MailboxSocket } from './socket.js';

/** A host has a nameplate allocated, or brings its own, and a guest claims it. A chosen code needs none. */
export type Claim = { nameplate?: string; mailbox?: undefined } | { mailbox: string; nameplate?: undefined };

/**
 * A mailbox admits two sides, and remembers those of killed processes for minutes.
 * A chosen code is used again and again, so each role always comes as the same side.
 * So does a host that brings its own nameplate: if another has it, that one's guest still finds a place.
 */
const CHOSEN_SIDES: Record<Role, string> = { host: 'aaaaaaaaaa', guest: 'bbbbbbbbbb' };
const RELEASE_MS = 500;
const ROOMS: Application = { id: 'nt-transfer/rooms/v1' };

/** A room in a magic-wormhole mailbox: the nameplate and mailbox that are held, across connections. */
export class MailboxBackend implements RoomBackend {
  readonly lossy = false;
  readonly holdsCrowd = true;
  readonly side: string;
  readonly #application: Application;
  readonly #address: MailboxAddress;
  readonly #network: Network;
  readonly #context: RoomContext;
  /** The nameplate that a host brings. */
  readonly #wanted: string | undefined;
  #nameplate: string | undefined;
  #mailbox: string | undefined;
  #connection: MailboxSocket | undefined;
  #mood: 'lonely' | 'happy' | 'gone' = 'lonely';
  #motdShown = false;

  constructor(
    claim: Claim,
    role: Role,
    address: MailboxAddress,
    network: Network,
    context: RoomContext,
    application = ROOMS,
  ) {
    this.#application = application;
    this.#address = address;
    this.#network = network;
    this.#context = context;
    if (role === 'host') this.#wanted = claim.nameplate;
    else this.#nameplate = claim.nameplate;
    this.side = (claim.mailbox ?? this.#wanted) ? CHOSEN_SIDES[role] : randomId(5);
    this.#mailbox = claim.mailbox;
  }

  /** Makes the first connection. If that fails, whatever it claimed is given back. */
  async enter(signal: AbortSignal): Promise<{ socket: MailboxSocket; nameplate: string; id: string }> {
    try {
      const socket = await this.#open(signal);
      return { socket, nameplate: this.#nameplate ?? '', id: this.#mailbox ?? '' };
    } catch (error) {
      if (this.#connection?.isOpen) await this.withdraw();
      throw error;
    }
  }

  async connect(signal: AbortSignal): Promise<MailboxSocket> {
    try {
      return await this.#open(signal);
    } catch (error) {
      this.#connection?.close();
      throw error;
    }
  }

  services(): Promise<Services> {
    const { iceServers, transit } = this.#address;
    return Promise.resolve({ iceServers, transit, relay: false });
  }

  openRelay(): Promise<Socket> {
    return Promise.reject(new NtError('no-link', 'A mailbox server has no relay of its own.'));
  }

  displaced(): void {
    // The rival is the same side to the server, so closing the mailbox would close it for them.
    if (Object.values(CHOSEN_SIDES).includes(this.side)) this.#mood = 'gone';
  }

  async release(signal: AbortSignal): Promise<void> {
    const mood = this.#mood;
    const [nameplate, mailbox] = [this.#nameplate, this.#mailbox];
    this.#mood = 'gone';
    if (mood === 'gone') return;

    const giveBack = (connection: MailboxSocket): Promise<void> => {
      if (nameplate !== undefined) connection.command({ type: 'release', nameplate });
      if (mailbox !== undefined) connection.command({ type: 'close', mailbox, mood });
      return connection.settled(signal).finally(() => connection.close());
    };
    const afresh = async (): Promise<void> => {
      signal.throwIfAborted();
      await giveBack(await this.#dial(signal));
    };
    await (this.#connection?.isOpen ? giveBack(this.#connection).catch(afresh) : afresh());
  }

  /** Releases, but waits only a moment for the server, and never rejects. */
  async withdraw(ms = RELEASE_MS): Promise<void> {
    const { clock, reporter } = this.#context;
    const late = (): NtError => new NtError('signaling', 'no answer');
    await within({ clock, ms, late }, new AbortController().signal, (signal) => this.release(signal)).catch(
      (error: unknown) => reporter.log(`room: left unconfirmed: ${messageOf(error)}`),
    );
  }

  async #open(outer: AbortSignal): Promise<MailboxSocket> {
    const connection = (this.#connection = await this.#dial(outer));
    if (this.#mood === 'gone') throw new NtError('aborted', 'The room is closed.');
    await promptly(this.#context, outer, async (signal) => {
      this.#mailbox ??= await this.#claim(connection, signal);
      connection.command({ type: 'open', mailbox: this.#mailbox });
      await connection.settled(signal);
    });
    return connection;
  }

  async #claim(connection: MailboxSocket, signal: AbortSignal): Promise<string> {
    this.#nameplate ??= await this.#freeNameplate(connection, signal);
    connection.command({ type: 'claim', nameplate: this.#nameplate });
    return (await connection.reply('claimed', signal)).mailbox;
  }

  async #freeNameplate(connection: MailboxSocket, signal: AbortSignal): Promise<string> {
    if (this.#wanted === undefined) {
      connection.command({ type: 'allocate' });
      return (await connection.reply('allocated', signal)).nameplate;
    }
    // A claim cannot be taken back, so look first. A server that keeps its list to itself gives an empty one.
    connection.command({ type: 'list' });
    const { nameplates } = await connection.reply('nameplates', signal);
    if (nameplates.every(({ id }) => id !== this.#wanted)) return this.#wanted;
    throw new RoomTaken({ role: 'host', by: 'slot' }, this.#address.name);
  }

  async #dial(signal: AbortSignal): Promise<MailboxSocket> {
    const { name, socket: url } = this.#address;
    const opened = await promptly(this.#context, signal, (signal) => this.#network.socket(url, signal));
    if ('status' in opened) throw refusal(name, opened, 'mailbox');
    const connection: MailboxSocket = new MailboxSocket(opened, {
      application: this.#application,
      side: this.side,
      serverName: name,
      crowded: unknownCode,
      motd: (text) => this.#showMotd(text),
      company: () => this.#met(connection),
    });
    return connection;
  }

  #met(connection: MailboxSocket): void {
    if (this.#mood !== 'lonely') return;
    this.#mood = 'happy';
    // Released at once, the nameplate cannot lead a third side into this mailbox.
    if (this.#nameplate !== undefined) connection.command({ type: 'release', nameplate: this.#nameplate });
    this.#nameplate = undefined;
  }

  #showMotd(text: string): void {
    if (this.#motdShown) return;
    this.#motdShown = true;
    const message = `The server at ${this.#address.name} says: ${quote(text)}`;
    this.#context.reporter.emit({ event: 'warning', message });
  }
}
