import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js';
import { NtError } from '../../base/errors.js';
import { decodeJson } from '../../base/json.js';
import { Condition } from '../../base/waiting.js';
import type { Socket, SocketListener } from '../network.js';
import { quote } from '../refusal.js';
import { type Command, type Reply, Response } from './messages.js';

/** Frames that may arrive between the end of the replay and the room's starting to listen. */
const MAX_EARLY_FRAMES = 64;
const CLOSE_PROTOCOL_ERROR = 1002;

/** What a mailbox is used for. The server keeps the nameplates of each application apart. */
export interface Application {
  id: string;
  /** Hears every message in the mailbox: both sides', and the replay of older ones on each connection. */
  heard?(message: Reply<'message'>): void;
}

export interface MailboxSocketOptions {
  application: Application;
  side: string;
  serverName: string;
  motd(text: string): void;
  /** The error for a nameplate or mailbox that two other sides hold. */
  crowded(): NtError;
  /** Called once another side is heard live, and perhaps again. */
  company(): void;
}

/**
 * One connection to a mailbox server. Once its mailbox is open it passes for the socket of a signaling
 * server: it carries what is said from then on, and leaves out the replay of older messages.
 */
export class MailboxSocket implements Socket {
  readonly #socket: Socket;
  readonly #options: MailboxSocketOptions;
  readonly #changed = new Condition();
  readonly #replies = new Map<Response['type'], Response>();
  /** The replay ends with the first pong, since the first ping follows `open`. */
  #mailbox: 'replaying' | 'live' = 'replaying';
  #failure: NtError | undefined;
  #listener: SocketListener | undefined;
  #early: string[] = [];
  #pongsDue = 0;
  #phase = 0;
  #company: 'none' | 'traces' | 'present' = 'none';

  constructor(socket: Socket, options: MailboxSocketOptions) {
    this.#socket = socket;
    this.#options = options;
    socket.listen({
      message: (data) => this.#hear(decodeJson(Response, data)),
      closed: (code) => this.#fail(this.#error('closed the connection'), code),
    });
    this.command({ type: 'bind', appid: options.application.id, side: options.side });
  }

  get isOpen(): boolean {
    return this.#failure === undefined;
  }

  /** Whether another side has ever written to the mailbox. */
  get foundCompany(): boolean {
    return this.#company !== 'none';
  }

  command(command: Command): void {
    this.#socket.send(JSON.stringify(command));
  }

  async reply<T extends 'allocated' | 'claimed' | 'nameplates'>(
    type: T,
    signal: AbortSignal,
  ): Promise<Reply<T>> {
    await this.#until(() => this.#replies.has(type), signal);
    return this.#replies.get(type) as Reply<T>;
  }

  /** Resolves once the server has dealt with every command so far. */
  settled(signal: AbortSignal): Promise<void> {
    this.#ping();
    return this.#until(() => this.#pongsDue === 0, signal);
  }

  send(data: string | Uint8Array): void {
    const bytes = typeof data === 'string' ? new TextEncoder().encode(data) : data;
    this.command({ type: 'add', phase: String(this.#phase++), body: bytesToHex(bytes) });
  }

  listen(listener: SocketListener): void {
    this.#listener = listener;
    for (const text of this.#early.splice(0)) listener.message(text);
    if (this.#failure) listener.closed(CLOSE_PROTOCOL_ERROR, '');
  }

  /**
   * A side that left only traces may since have closed the mailbox, which the server then deletes without
   * a word. With no pong, the connection is replaced and the mailbox opened afresh.
   */
  ping(): void {
    if (this.#company !== 'traces') this.#ping();
  }

  close(): void {
    this.#listener = undefined;
    this.#fail(this.#error('is no longer connected'));
  }

  #hear(response: Response | undefined): void {
    switch (response?.type) {
      case undefined:
        return;
      case 'welcome':
        return this.#welcome(response.welcome);
      case 'error':
        return this.#fail(
          response.error === 'crowded'
            ? this.#options.crowded()
            : this.#error(`says: ${quote(response.error)}`),
        );
      case 'message':
        this.#options.application.heard?.(response);
        return this.#message(response);
      case 'pong':
        this.#pongsDue = Math.max(0, this.#pongsDue - 1);
        this.#mailbox = 'live';
        this.#listener?.pong?.();
        return this.#changed.notify();
      case 'allocated':
      case 'claimed':
      case 'nameplates':
        this.#replies.set(response.type, response);
        return this.#changed.notify();
    }
  }

  #welcome({ motd, error, 'permission-required': methods }: Reply<'welcome'>['welcome']): void {
    if (motd) this.#options.motd(motd);
    if (error !== undefined) this.#fail(this.#error(`says: ${quote(error)}`));
    else if (methods && !('none' in methods))
      this.#fail(this.#error('wants a permission that nt cannot give'));
  }

  /** Our own side's messages are passed on too: with a chosen code, they may be a rival's. */
  #message({ side, body }: Reply<'message'>): void {
    if (side !== this.#options.side) this.#company = this.#mailbox === 'live' ? 'present' : 'traces';
    if (this.#mailbox !== 'live') return;
    if (this.#company === 'present') this.#options.company();
    const text = new TextDecoder().decode(hexToBytes(body));
    if (this.#listener) this.#listener.message(text);
    else if (this.#early.length < MAX_EARLY_FRAMES) this.#early.push(text);
  }

  async #until(holds: () => boolean, signal: AbortSignal): Promise<void> {
    await this.#changed.until(() => holds() || !this.isOpen, signal);
    if (this.#failure) throw this.#failure;
  }

  #ping(): void {
    this.command({ type: 'ping', ping: ++this.#pongsDue });
  }

  #error(what: string): NtError {
    return new NtError('signaling', `The server at ${this.#options.serverName} ${what}.`);
  }

  #fail(error: NtError, code = CLOSE_PROTOCOL_ERROR): void {
    if (this.#failure) return;
    this.#failure = error;
    this.#socket.close();
    this.#changed.notify();
    this.#listener?.closed(code, '');
  }
}
