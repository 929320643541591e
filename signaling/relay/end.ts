import { CLOSE, type ClientSocket } from '../sockets/client-socket.js';
import { BUFFER_OVERHEAD_BYTES, sizeOf } from '../limits/memory.js';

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
    client.onDrop(() => {
      if (this.#state.is === 'waiting') this.#state.kept = [];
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
    this.client.chargeKept(-before.bytes);
    for (const data of before.kept) target.message(data);
    before.resume?.();
    if (before.closed) target.closed();
  }

  #take(data: Buffer): void {
    const state = this.#state;
    if (state.is === 'flowing') return state.target.message(data);
    // Messages that came in one chunk share it.
    const bytes = data.buffer === state.kept.at(-1)?.buffer ? BUFFER_OVERHEAD_BYTES : sizeOf(data);
    state.kept.push(data);
    state.bytes += bytes;
    this.client.chargeKept(bytes);
    if (state.bytes > KEPT_BYTES) state.resume ??= this.client.pause();
  }
}
