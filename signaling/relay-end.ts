import { CLOSE, type Line } from './line.js';
import { MESSAGE_OVERHEAD_BYTES } from './pace.js';

/** Up to here a waiting end is still read, so that the server notices when it gives up. */
const KEPT_BYTES = 2 ** 16;

interface Outlet {
  message(data: Buffer): void;
  closed(): void;
}

/** One end of a relay connection. It keeps what its client sends until there is somewhere to put it. */
export class RelayEnd {
  readonly line: Line;
  #state:
    | { is: 'waiting'; kept: Buffer[]; bytes: number; closed: boolean; release?: () => void }
    | { is: 'flowing'; outlet: Outlet } = { is: 'waiting', kept: [], bytes: 0, closed: false };

  constructor(line: Line) {
    this.line = line;
    line.onMessage((data, binary) => {
      if (binary) this.#take(data);
      else line.close(CLOSE.wrongType, 'the relay carries binary messages only');
    });
    line.onClose(() => {
      if (this.#state.is === 'flowing') this.#state.outlet.closed();
      else this.#state.closed = true;
    });
  }

  /** Hands over what was kept, and everything from now on. */
  flowInto(outlet: Outlet): void {
    const before = this.#state;
    this.#state = { is: 'flowing', outlet };
    if (before.is !== 'waiting') return;
    for (const data of before.kept) outlet.message(data);
    before.release?.();
    if (before.closed) outlet.closed();
  }

  #take(data: Buffer): void {
    const state = this.#state;
    if (state.is === 'flowing') return state.outlet.message(data);
    state.kept.push(data);
    state.bytes += data.length + MESSAGE_OVERHEAD_BYTES;
    if (state.bytes > KEPT_BYTES) state.release ??= this.line.hold();
  }
}
