import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js';
import { NtError } from '../base/errors.js';
import { Condition } from '../base/waiting.js';
import { PATIENCE_MS } from '../rooms/context.js';
import { MailboxBackend } from '../rooms/mailbox/backend.js';
import type { Reply } from '../rooms/mailbox/messages.js';
import type { MailboxSocket } from '../rooms/mailbox/socket.js';
import { CLOSE_TOO_BIG } from '../rooms/network.js';
import { RoomSocket } from '../rooms/room-socket.js';
import { APP_ID } from './keys.js';
import type { Setup } from './setup.js';

/** A transfer takes five. */
const MAX_PHASES = 16;

/**
 * A mailbox as magic-wormhole's clients use it: each side adds one message for each named phase, and the server
 * keeps them, so that neither misses one while it is away. The peer is the first other side that is heard.
 */
export class Mailbox {
  readonly #backend: MailboxBackend;
  readonly #keeper: RoomSocket;
  readonly #changed = new Condition();
  /** Our messages that the server has not echoed yet, in hex. */
  readonly #unconfirmed = new Map<string, string>();
  readonly #heard = new Map<string, string>();
  #socket: MailboxSocket | undefined;
  #failure: NtError | undefined;
  #peerSide: string | undefined;

  /** Without a nameplate, the server allocates one. */
  constructor(nameplate: string | undefined, { platform, server, reporter }: Setup) {
    const { clock, network } = platform;
    const patienceMs = network.patienceMs ?? PATIENCE_MS;
    const context = { clock, reporter, serverName: server.name, patienceMs };
    // With a given code either side may come first, so each claims the nameplate as a guest does.
    const role = nameplate === undefined ? 'host' : 'guest';
    this.#backend = new MailboxBackend({ nameplate }, role, server, network, context, {
      id: APP_ID,
      heard: (message) => this.#hear(message),
    });
    this.#keeper = new RoomSocket(
      {
        connect: async (signal) => (this.#socket = await this.#backend.connect(signal)),
        connected: () => this.#unconfirmed.forEach((body, phase) => this.#post(phase, body)),
        heard: () => undefined,
        disconnected: (code) => this.#disconnected(code),
        keepAlive: () => false,
      },
      context,
    );
  }

  get side(): string {
    return this.#backend.side;
  }

  /** Returns the nameplate. If this succeeds, the caller must close the mailbox. */
  async open(signal: AbortSignal): Promise<string> {
    const { socket, nameplate } = await this.#backend.enter(signal);
    this.#keeper.take((this.#socket = socket));
    return nameplate;
  }

  add(phase: string, bytes: Uint8Array): void {
    const body = bytesToHex(bytes);
    this.#unconfirmed.set(phase, body);
    if (this.#keeper.isConnected) this.#post(phase, body);
  }

  /** Resolves once the server holds everything that was added. */
  stored(signal: AbortSignal): Promise<void> {
    return this.#until(() => this.#unconfirmed.size === 0, signal);
  }

  /** The peer's message for a phase. */
  async get(phase: string, signal: AbortSignal): Promise<{ side: string; body: Uint8Array }> {
    await this.#until(() => this.#heard.has(phase), signal);
    return { side: this.#peerSide ?? '', body: hexToBytes(this.#heard.get(phase) ?? '') };
  }

  async close(): Promise<void> {
    await this.#backend.withdraw();
    this.#keeper.leave();
  }

  #post(phase: string, body: string): void {
    this.#socket?.command({ type: 'add', phase, body });
  }

  #hear({ side, phase, body }: Reply<'message'>): void {
    if (side === this.side) this.#unconfirmed.delete(phase);
    else if (side === (this.#peerSide ??= side) && !this.#heard.has(phase) && this.#heard.size < MAX_PHASES)
      this.#heard.set(phase, body);
    this.#changed.notify();
  }

  /** Any other loss is mended by connecting again. This message would only come again. */
  #disconnected(code: number): void {
    if (code !== CLOSE_TOO_BIG) return;
    const hint = 'Send the text as a file.';
    this.#failure = new NtError('limit', 'A message is too long for the mailbox.', { hint });
    this.#changed.notify();
  }

  async #until(holds: () => boolean, signal: AbortSignal): Promise<void> {
    await this.#changed.until(() => holds() || this.#failure !== undefined, signal);
    if (this.#failure && !holds()) throw this.#failure;
  }
}
