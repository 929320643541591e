import { NtError } from '../../base/errors.js';
import type { Offer } from '../../base/events.js';
import { Condition } from '../../base/waiting.js';

/** One sender's transfer, from its handshake on. */
export interface Visitor {
  senderId: string;
  /** Whether it has lost its connection, for now or for good. */
  isLost: boolean;
  end(error: NtError): void;
}

/** Decides when an offer may start: only so many run at once, and the same files never twice. */
export class Turns {
  readonly #most: number;
  readonly #changed = new Condition();
  /** With the names that each is writing. */
  readonly #running = new Map<Visitor, string[]>();

  constructor(most: number) {
    this.#most = most;
  }

  /**
   * Waits for whatever is in the way, and ends it if it has lost its connection.
   * So a sender that was killed and comes again finds its part free, and resumes.
   */
  async take(visitor: Visitor, offer: Offer, signal: AbortSignal): Promise<void> {
    const names = offer.kind === 'files' ? offer.names : [];
    const wanted = new Set(names);
    const inTheWay = (): Visitor[] => {
      const all = [...this.#running];
      const same = all.filter(
        ([{ senderId }, theirs]) => senderId === visitor.senderId && theirs.some((name) => wanted.has(name)),
      );
      return (same.length > 0 || all.length < this.#most ? same : all).map(([other]) => other);
    };
    const lost = (): Visitor | undefined => inTheWay().find(({ isLost }) => isLost);
    while (inTheWay().length > 0) {
      const ended = lost();
      ended?.end(new NtError('peer-lost', 'The sender was lost, and another transfer has taken its turn.'));
      await this.#changed.until(
        () => (ended ? !this.#running.has(ended) : inTheWay().length === 0 || lost() !== undefined),
        signal,
      );
    }
    this.#running.set(visitor, names);
  }

  mark(visitor: Visitor, isLost: boolean): void {
    visitor.isLost = isLost;
    this.#changed.notify();
  }

  /** Call it once the visitor has let go of its part. */
  leave(visitor: Visitor): void {
    this.#running.delete(visitor);
    this.#changed.notify();
  }
}
