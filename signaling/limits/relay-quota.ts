import type { ServerContext } from '../context.js';
import type { RelayLimits } from '../options.js';
import { AddressQuota } from './prefixes.js';
import { AddressBuckets } from './token-bucket.js';
import { HttpError } from '../http/error.js';

const DAY_MS = 24 * 3600_000;
const BURST_SECONDS = 0.25;
/** Volume reaches the store in steps: at most this large, and a small share of the quota. */
const LARGEST_STEP_BYTES = 2 ** 22;
const STEPS_PER_QUOTA = 100;

/** What one relay connection sends. */
export interface UsageCounter {
  /** Counts a message, and returns how many milliseconds its sender must pause. */
  add(bytes: number): number;
  /** Reports what was counted so far, and resolves once the quotas have been checked. */
  flush(): Promise<void>;
  close(): void;
}

/** Holds the users of the relay to the operator's rate and volumes. */
export class RelayQuota {
  #context: ServerContext;
  #limits: RelayLimits;
  #buckets: AddressBuckets;
  #perAddress: AddressQuota;

  constructor(context: ServerContext, limits: RelayLimits) {
    this.#context = context;
    this.#limits = limits;
    this.#perAddress = new AddressQuota(context.store, 'relayed', limits.volume, DAY_MS);
    this.#buckets = new AddressBuckets(limits.rate, limits.rate * BURST_SECONDS);
  }

  /** `exceeded` hears a sentence for the users when a volume is used up. */
  counter(address: string, exceeded: (reason: string) => void): UsageCounter {
    const { rate, volume, totalVolume } = this.#limits;
    const step = Math.min(
      LARGEST_STEP_BYTES,
      ...[volume, totalVolume].filter(Boolean).map((quota) => quota / STEPS_PER_QUOTA),
    );

    let unreported = 0;
    const flush = async (): Promise<void> => {
      const bytes = unreported;
      unreported = 0;
      const [own, total] = await Promise.all([
        volume > 0 && isOver(this.#perAddress.spend(address, bytes)),
        totalVolume > 0 &&
          isOver(this.#context.store.count('relayed', bytes, DAY_MS).then((sum) => sum <= totalVolume)),
      ]);
      if (own) exceeded(`the relay carries ${inUnits(volume)} a day from one address, and that is used up`);
      else if (total) exceeded('the relay has carried all that its operator allows in a day');
    };
    return {
      flush,
      add: (bytes) => {
        unreported += bytes;
        if (unreported >= step) void flush();
        return rate ? this.#buckets.spend(address, bytes) : 0;
      },
      close: () => {
        if (unreported > 0) void flush();
      },
    };
  }
}

/** While the store is unreachable, running transfers go on uncounted. */
async function isOver(withinQuota: Promise<boolean>): Promise<boolean> {
  try {
    return !(await withinQuota);
  } catch (error) {
    if (error instanceof HttpError) return false;
    throw error;
  }
}

function inUnits(bytes: number): string {
  const units = ['bytes', 'kB', 'MB', 'GB', 'TB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(bytes) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${units[power]}`;
}
