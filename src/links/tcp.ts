import type { Link } from '../tunnel/link.js';
import type { DialContext } from './context.js';
import type { Address } from './signals.js';

/** A listening port and the means to connect, where the platform has them. */
export interface TcpPort {
  /** Where the peer may reach this port now. */
  addresses(): Address[];
  /** Gives up within a few seconds. `signal` covers the connecting only. */
  connect(address: Address, signal: AbortSignal): Promise<Link>;
  /** Stops listening. Links stay open. */
  close(): void;
}

export type TcpOpener = (accept: (link: Link) => void) => Promise<TcpPort>;

/** Makes direct TCP links. Both sides listen and both connect, since a firewall may let only one way through. */
export class TcpLinks {
  readonly #context: DialContext;
  readonly #port: TcpPort;
  readonly #dialled = new WeakMap<Link, Address>();

  constructor(context: DialContext, port: TcpPort) {
    this.#context = context;
    this.#port = port;
  }

  dial(addresses: readonly Address[]): void {
    for (const address of addresses) void this.#connect(address);
  }

  /** Opens more links the way that a working one was opened. Returns false when the peer opened them all. */
  widen(count: number): boolean {
    const address = this.#context.tunnel.links.map((link) => this.#dialled.get(link)).find(Boolean);
    if (address) this.dial(Array.from({ length: count }, () => address));
    return address !== undefined;
  }

  async #connect(address: Address): Promise<void> {
    const { tunnel } = this.#context;
    try {
      const link = await this.#port.connect(address, tunnel.signal);
      this.#dialled.set(link, address);
      tunnel.attach(link);
    } catch (error) {
      this.#context.failed('TCP', error);
    }
  }
}
