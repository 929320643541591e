import type { Context } from './context.js';
import type { RelayLimits } from './options.js';
import { Paces } from './pace.js';
import { Refusal } from './refusal.js';

const DAY_MS = 24 * 3600_000;
const BURST_SECONDS = 0.25;
/** Volume reaches the store in steps: at most this large, and a small share of the quota. */
const LARGEST_STEP_BYTES = 2 ** 22;
const STEPS_PER_QUOTA = 100;

/** What one relay connection sends. */
export interface Meter {
  /** Counts a message, and returns how many milliseconds its sender must rest. */
  add(bytes: number): number;
  /** Reports what was counted so far, and resolves once the quotas have been checked. */
  settle(): Promise<void>;
  close(): void;
}

/** Holds the users of the relay to the operator's rate and volumes. */
export class RelayQuota {
  #context: Context;
  #limits: RelayLimits;
  #paces: Paces;

  constructor(context: Context, limits: RelayLimits) {
    this.#context = context;
    this.#limits = limits;
    this.#paces = new Paces(limits.rate, limits.rate * BURST_SECONDS);
  }

  /** `exceeded` hears a sentence for the users when a volume is used up. */
  meter(address: string, exceeded: (reason: string) => void): Meter {
    const { rate, volume, totalVolume } = this.#limits;
    const step = Math.min(
      LARGEST_STEP_BYTES,
      ...[volume, totalVolume].filter(Boolean).map((quota) => quota / STEPS_PER_QUOTA),
    );

    let unreported = 0;
    const settle = async (): Promise<void> => {
      const bytes = unreported;
      unreported = 0;
      const [own, total] = await Promise.all([
        this.#isOver(`relayed:${address}`, bytes, volume),
        this.#isOver('relayed', bytes, totalVolume),
      ]);
      if (own) exceeded(`the relay carries ${inUnits(volume)} a day from one address, and that is used up`);
      else if (total) exceeded('the relay has carried all that its operator allows in a day');
    };
    return {
      settle,
      add: (bytes) => {
        unreported += bytes;
        if (unreported >= step) void settle();
        return rate ? this.#paces.spend(address, bytes) : 0;
      },
      close: () => {
        if (unreported > 0) void settle();
      },
    };
  }

  /** While the store is away, running transfers go on uncounted. */
  async #isOver(key: string, bytes: number, quota: number): Promise<boolean> {
    try {
      return quota > 0 && (await this.#context.store.count(key, bytes, DAY_MS)) > quota;
    } catch (error) {
      if (error instanceof Refusal) return false;
      throw error;
    }
  }
}

function inUnits(bytes: number): string {
  const units = ['bytes', 'kB', 'MB', 'GB', 'TB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(bytes) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${units[power]}`;
}
