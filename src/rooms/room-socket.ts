import { messageOf } from '../base/errors.js';
import { Condition } from '../base/waiting.js';
import type { RoomContext } from './context.js';
import type { Socket } from './network.js';

/** Well under the 30 to 60 s after which proxies and NATs drop an idle connection. */
const KEEPALIVE_MS = 15_000;
/** The wait before rejoining is none at first, then doubles from the shortest to the longest. */
const SHORTEST_BACKOFF_MS = 125;
const LONGEST_BACKOFF_MS = 2000;
/** A socket that lasted this long was a success. A server may open one only to say that the seat is taken. */
const STABLE_MS = 1000;
/** With no ping and no peer to answer, nothing shows that a socket is alive, so it is renewed at this age. */
const UNCHECKED_MS = 60_000;
/** The share of the usual patience that a socket under suspicion gets to answer in. */
const PROBE_PATIENCE = 0.4;

export interface RoomSocketOwner {
  connect(signal: AbortSignal): Promise<Socket>;
  /** Called for every new socket. */
  connected(): void;
  heard(text: string): void;
  /** The server, or the network, closed the socket. */
  disconnected(code: number, reason: string): void;
  /** Sends something on a socket that cannot ping, and says whether an answer is due. */
  keepAlive(): boolean;
}

type State =
  | { is: 'connected' | 'doubtful'; socket: Socket; since: number }
  | { is: 'resting' }
  | { is: 'dialing'; attempt: AbortController }
  | { is: 'left' };

/** One side's connection to its room: kept alive, checked, and replaced for as long as it is wanted. */
export class RoomSocket {
  readonly #owner: RoomSocketOwner;
  readonly #context: RoomContext;
  readonly #changed = new Condition();
  #state: State = { is: 'resting' };
  #backoffMs = 0;
  #cancelTimer: (() => void) | undefined;

  constructor(owner: RoomSocketOwner, context: RoomContext) {
    this.#owner = owner;
    this.#context = context;
  }

  get isConnected(): boolean {
    return 'socket' in this.#state;
  }

  /** Starts with a socket that the caller opened, since only the first failure is worth reporting. */
  take(socket: Socket): void {
    const since = this.#context.clock.now();
    const current = (): boolean => 'socket' in this.#state && this.#state.socket === socket;
    const trust = (): void => this.#enter({ is: 'connected', socket, since });
    const alive = (): void => {
      if (current() && this.#state.is === 'doubtful') trust();
    };
    trust();
    this.#owner.connected();
    socket.listen({
      pong: alive,
      message: (data) => {
        alive();
        if (current() && typeof data === 'string') this.#owner.heard(data);
      },
      closed: (code, reason) => {
        if (current()) this.#owner.disconnected(code, reason);
        if (current()) this.#drop(`closed with ${code}`);
      },
    });
  }

  whenConnected(signal: AbortSignal): Promise<void> {
    return this.#changed.until(() => this.isConnected || this.#state.is === 'left', signal);
  }

  /** Text is dropped while there is no socket. */
  send(text: string): void {
    if ('socket' in this.#state) this.#state.socket.send(text);
  }

  probe(): void {
    if (this.#state.is === 'resting') this.#dial();
    else this.#check(this.#context.patienceMs * PROBE_PATIENCE, STABLE_MS);
  }

  leave(): void {
    const state = this.#state;
    this.#enter({ is: 'left' });
    if ('socket' in state) state.socket.close();
    if (state.is === 'dialing') state.attempt.abort();
  }

  #enter(state: State): void {
    this.#cancelTimer?.();
    this.#state = state;
    if (state.is === 'connected')
      this.#after(KEEPALIVE_MS, () => this.#check(this.#context.patienceMs, UNCHECKED_MS));
    this.#changed.notify();
  }

  #after(ms: number, action: () => void): void {
    this.#cancelTimer = this.#context.clock.after(ms, action);
  }

  #check(patienceMs: number, trustedMs: number): void {
    const state = this.#state;
    if (state.is !== 'connected') return;
    if (state.socket.ping) state.socket.ping();
    else if (!this.#owner.keepAlive()) {
      const young = this.#context.clock.now() - state.since < trustedMs;
      return young ? this.#enter(state) : this.#drop('cannot be checked');
    }
    this.#enter({ ...state, is: 'doubtful' });
    this.#after(patienceMs, () => this.#drop('went silent'));
  }

  #drop(why: string): void {
    if (!('socket' in this.#state)) return;
    const { socket, since } = this.#state;
    this.#context.reporter.log(`room: the connection to the server ${why}`);
    socket.close();
    if (this.#context.clock.now() - since >= STABLE_MS) this.#backoffMs = 0;
    this.#rest();
  }

  #rest(): void {
    this.#enter({ is: 'resting' });
    // The jitter spreads out the clients of a server that restarts.
    this.#after(this.#backoffMs * (1 - Math.random() / 2), () => this.#dial());
    this.#backoffMs = Math.min(Math.max(2 * this.#backoffMs, SHORTEST_BACKOFF_MS), LONGEST_BACKOFF_MS);
  }

  #dial(): void {
    const attempt = new AbortController();
    this.#enter({ is: 'dialing', attempt });
    this.#owner.connect(attempt.signal).then(
      (socket) => {
        if (attempt.signal.aborted) return socket.close();
        this.#context.reporter.log('room: rejoined');
        this.take(socket);
      },
      (error: unknown) => {
        if (attempt.signal.aborted) return;
        this.#context.reporter.log(`room: cannot rejoin yet: ${messageOf(error)}`);
        this.#rest();
      },
    );
  }
}
