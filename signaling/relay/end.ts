import { CLOSE, type ClientSocket } from '../sockets/client-socket.js';
import { MESSAGE_OVERHEAD_BYTES } from '../limits/token-bucket.js';

/** Up to here a waiting end is still read, so that the server notices when it gives up. */
const KEPT_BYTES = 2 ** 16;

interface RelayTarget {
  message(data: Buffer): void;
  closed(): void;
}

/** One end of a relay connection. It keeps what its client sends until there is somewhere to put it. */
export class RelayEnd {
  readonly client: ClientSocket;
  #state:
    | { is: 'waiting'; kept: Buffer[]; bytes: number; closed: boolean; resume?: () => void }
    | { is: 'flowing'; target: RelayTarget } = { is: 'waiting', kept: [], bytes: 0, closed: false };

  constructor(client: ClientSocket) {
    this.client = client;
    client.onMessage((data, binary) => {
      if (binary) this.#take(data);
      else client.close(CLOSE.wrongType, 'the relay carries binary messages only');
    });
    client.onClose(() => {
      if (this.#state.is === 'flowing') this.#state.target.closed();
      else this.#state.closed = true;
    });
  }

  /** Hands over what was kept, and everything from now on. */
  flowInto(target: RelayTarget): void {
    const before = this.#state;
    this.#state = { is: 'flowing', target };
    if (before.is !== 'waiting') return;
    for (const data of before.kept) target.message(data);
    before.resume?.();
    if (before.closed) target.closed();
  }

  #take(data: Buffer): void {
    const state = this.#state;
    if (state.is === 'flowing') return state.target.message(data);
    state.kept.push(data);
    state.bytes += data.length + MESSAGE_OVERHEAD_BYTES;
    if (state.bytes > KEPT_BYTES) state.resume ??= this.client.pause();
  }
}
