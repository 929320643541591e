import multicastDns from 'multicast-dns';
import type { Reporter } from '../../base/events.js';
import { withZone } from '../network/interfaces.js';
import { multicastError } from './errors.js';
import type { NtError } from '../../base/errors.js';
import { isOnLink, type Subnet } from './subnets.js';

const SERVICE = '._nt._tcp.local';
const HOST = /^([0-9a-f]{24})\.local$/;
const IPV6_GROUP = 'ff02::fb';
/** No cache should keep a host that may be gone in a moment. */
const TTL_SECONDS = 1;
const REFRESH_MS = 3000;

/** One address of a host, as announced under one label. */
export interface Announcement {
  label: string;
  /** Tells hosts apart: 24 hex digits. */
  id: string;
  address: string;
  port: number;
}

export interface MdnsListener {
  /** The host that answers to a label, if that is us. `asker` is the address that asked, if any did. */
  asked?(label: string, asker?: string): Pick<Announcement, 'id' | 'port'> | undefined;
  /** `subnet` is the one that holds the address, and is absent if none of this machine's does. */
  announced(announcement: Announcement, subnet: Subnet | undefined): void;
}

interface SubnetSocket {
  subnet: Subnet;
  socket: multicastDns.MulticastDNS;
}

/** Asks for and announces hosts by multicast DNS, with a socket for each subnet as subnets come and go. */
export class Mdns {
  readonly #subnets: () => Subnet[];
  readonly #listener: MdnsListener;
  readonly #reporter: Reporter;
  /** Both by the subnet's address, with its zone. */
  readonly #sockets = new Map<string, SubnetSocket>();
  readonly #failures = new Map<string, Error>();
  #refresher: NodeJS.Timeout | undefined;

  constructor(subnets: () => Subnet[], listener: MdnsListener, reporter: Reporter) {
    this.#subnets = subnets;
    this.#listener = listener;
    this.#reporter = reporter;
  }

  async start(): Promise<void> {
    this.#refresher = setInterval(() => void this.refresh(), REFRESH_MS);
    await this.refresh();
    if (this.#sockets.size === 0) throw multicastError([...this.#failures.values()][0]);
  }

  /** Why no other machine can hear this one, if the system has said so for every subnet. */
  failure(): NtError | undefined {
    const outward = this.#subnets().filter(({ internal }) => !internal);
    const failures = outward.map((subnet) => this.#failures.get(withZone(subnet)));
    return failures.length > 0 && failures.every(Boolean) ? multicastError(failures[0]) : undefined;
  }

  ask(label: string): void {
    for (const { socket, subnet } of this.#sockets.values())
      socket.query([{ name: label + SERVICE, type: 'SRV' }], (error) => this.#note(subnet, error));
  }

  announce(label: string): void {
    for (const member of this.#sockets.values()) this.#answer(member, label);
  }

  close(): void {
    clearInterval(this.#refresher);
    for (const key of [...this.#sockets.keys()]) this.#closeSocket(key);
  }

  /** Opens and closes sockets to match the subnets. */
  async refresh(): Promise<void> {
    const wanted = this.#subnets();
    for (const key of [...this.#sockets.keys()]) {
      if (!wanted.some((subnet) => withZone(subnet) === key)) this.#closeSocket(key);
    }
    const fresh = wanted.filter((subnet) => !this.#sockets.has(withZone(subnet)));
    await Promise.all(fresh.map((subnet) => this.#openSocket(subnet)));
  }

  async #openSocket(subnet: Subnet): Promise<void> {
    const socket = multicastDns(
      subnet.family === 'IPv4'
        ? { interface: subnet.address, bind: '0.0.0.0' }
        : { type: 'udp6', ip: IPV6_GROUP, interface: `::%${subnet.zone}`, bind: '::' },
    );
    const member = { subnet, socket };
    this.#sockets.set(withZone(subnet), member);
    // Every socket on the port gets the packets of every interface. One from an address in none of our subnets may
    // have come by any, and is answered so that its machine can say what is wrong.
    const isOurs = (from: string): boolean =>
      from.includes('%') ? from.endsWith(`%${subnet.zone}`) : subnet.holds(from) || !isOnLink(from);
    socket.on('query', ({ questions }, { address: from }) => {
      for (const label of new Set(questions.map(({ name }) => labelOf(name))))
        if (label && isOurs(from)) this.#answer(member, label, from);
    });
    socket.on('response', (response, { address: from }) => {
      const found = announcementIn(response);
      if (!found || !isOurs(from)) return;
      const isHere = subnet.holds(found.address) && (from.includes('%') || subnet.holds(from));
      if (isHere) this.#listener.announced(found, subnet);
      else if (!isOnLink(found.address)) this.#listener.announced(found, undefined);
    });
    const error = await new Promise<Error | undefined>((resolve) => {
      // A failure to join the group is only a warning, and would leave the socket sending by another interface.
      socket.on('error', resolve).once('warning', resolve);
      socket.once('ready', () => resolve(undefined));
    });
    this.#note(subnet, error);
    if (error) this.#closeSocket(withZone(subnet));
  }

  #closeSocket(key: string): void {
    this.#sockets.get(key)?.socket.destroy();
    this.#sockets.delete(key);
  }

  /** Keeps how the latest use of a subnet's socket went. */
  #note(subnet: Subnet, error: Error | null | undefined): void {
    const key = withZone(subnet);
    if (!error) return void this.#failures.delete(key);
    if (!this.#failures.has(key)) this.#reporter.log(`mdns: ${subnet.name}: ${error.message}`);
    this.#failures.set(key, error);
  }

  #answer({ socket, subnet }: SubnetSocket, label: string, asker?: string): void {
    const host = this.#listener.asked?.(label, asker);
    if (!host) return;
    const target = `${host.id}.local`;
    const type = subnet.family === 'IPv4' ? 'A' : 'AAAA';
    socket.respond(
      {
        answers: [
          { type: 'SRV', name: label + SERVICE, ttl: TTL_SECONDS, data: { target, port: host.port } },
        ],
        additionals: [{ type, name: target, ttl: TTL_SECONDS, data: subnet.address }],
      },
      (error) => this.#note(subnet, error),
    );
  }
}

function labelOf(name: string): string | undefined {
  return name.endsWith(SERVICE) ? name.slice(0, -SERVICE.length) : undefined;
}

function announcementIn({ answers, additionals }: multicastDns.ResponsePacket): Announcement | undefined {
  const [service] = answers;
  const [host] = additionals;
  if (service?.type !== 'SRV' || (host?.type !== 'A' && host?.type !== 'AAAA')) return undefined;
  const label = labelOf(service.name);
  const id = HOST.exec(service.data.target)?.[1];
  const { port } = service.data;
  return label && id && port > 0 ? { label, id, address: host.data, port } : undefined;
}
