import ipaddr from 'ipaddr.js';
import type { Store } from '../store/store.js';

/** Providers give one customer a /56 or a /48, and so each of these may use only a few addresses' worth. */
const WIDER_PREFIXES = [
  { bits: 56, shares: 2 },
  { bits: 48, shares: 4 },
];

export interface Prefix {
  key: string;
  /** How many times the limit of one address it is allowed. */
  shares: number;
}

/** What a client is counted under, narrowest first: its IPv4 address, or its IPv6 /64, /56 and /48. */
export function prefixesOf(address: string): Prefix[] {
  const own = { key: address, shares: 1 };
  if (!address.endsWith('/64')) return [own];
  const wider = WIDER_PREFIXES.map(({ bits, shares }) => {
    const network = ipaddr.IPv6.networkAddressFromCIDR(address.replace(/64$/, String(bits)));
    return { key: `${network.toString()}/${bits}`, shares };
  });
  return [own, ...wider];
}

/** A limit on how much an address uses of something in a window of time, counted in the store. */
export class AddressQuota {
  #store: Store;
  #name: string;
  #limit: number;
  #windowMs: number;

  constructor(store: Store, name: string, limit: number, windowMs: number) {
    this.#store = store;
    this.#name = name;
    this.#limit = limit;
    this.#windowMs = windowMs;
  }

  /**
   * Resolves with whether the address is still within its quota. What one prefix refuses is not counted against
   * the wider ones, so an address that keeps trying cannot lock out its neighbours.
   */
  async spend(address: string, amount: number): Promise<boolean> {
    const prefixes = prefixesOf(address);
    // A used-up /48 is looked at first, or it could add a key to the store for each of its 65,536 addresses.
    const widest = prefixes.slice(1).at(-1);
    if (widest && !(await this.#add(widest, 0))) return false;
    for (const prefix of prefixes) if (!(await this.#add(prefix, amount))) return false;
    return true;
  }

  /** Takes back what `spend` allowed. */
  async refund(address: string, amount: number): Promise<void> {
    await Promise.all(prefixesOf(address).map((prefix) => this.#add(prefix, -amount)));
  }

  async #add({ key, shares }: Prefix, amount: number): Promise<boolean> {
    return (await this.#store.count(`${this.#name}:${key}`, amount, this.#windowMs)) <= this.#limit * shares;
  }
}
