import multicastDns from 'multicast-dns';
import type { RemoteInfo } from 'node:dgram';
import { once } from 'node:events';
import { messageOf, NtError } from '../../base/errors.js';
import type { Reporter } from '../../base/events.js';
import type { Subnet } from './subnets.js';

const SERVICE = '._nt._tcp.local';
const HOST = /^([0-9a-f]{24})\.local$/;
const IPV6_GROUP = 'ff02::fb';
/** No cache should keep a sender that may be gone in a moment. */
const TTL_SECONDS = 1;
const REFRESH_MS = 3000;

export const SERVER_HINT = 'To reach beyond this network, give both sides the same --server.';

/** A sender, as announced under one label. */
export interface Sighting {
  label: string;
  /** Tells senders apart: 24 hex digits. */
  id: string;
  address: string;
  port: number;
}

export interface MdnsListener {
  /** The sender that answers to a label, if that is us. */
  asked?(label: string): Pick<Sighting, 'id' | 'port'> | undefined;
  sighted(sighting: Sighting): void;
}

interface SubnetSocket {
  subnet: Subnet;
  socket: multicastDns.MulticastDNS;
}

/** Asks for and announces senders by multicast DNS, with a socket for each subnet as subnets come and go. */
export class Mdns {
  readonly #subnets: () => Subnet[];
  readonly #listener: MdnsListener;
  readonly #reporter: Reporter;
  readonly #sockets = new Map<string, SubnetSocket>();
  #refresher: NodeJS.Timeout | undefined;

  constructor(subnets: () => Subnet[], listener: MdnsListener, reporter: Reporter) {
    this.#subnets = subnets;
    this.#listener = listener;
    this.#reporter = reporter;
  }

  async start(): Promise<void> {
    this.#refresher = setInterval(() => void this.#refresh(), REFRESH_MS);
    await this.#refresh();
    if (this.#sockets.size > 0) return;
    throw new NtError('signaling', 'Multicast DNS is not available here.', { hint: SERVER_HINT });
  }

  ask(label: string): void {
    for (const { socket } of this.#sockets.values()) socket.query([{ name: label + SERVICE, type: 'SRV' }]);
  }

  announce(label: string): void {
    for (const member of this.#sockets.values()) this.#answer(member, label);
  }

  close(): void {
    clearInterval(this.#refresher);
    for (const address of [...this.#sockets.keys()]) this.#closeSocket(address);
  }

  async #refresh(): Promise<void> {
    const wanted = this.#subnets();
    for (const address of [...this.#sockets.keys()]) {
      if (!wanted.some((subnet) => subnet.address === address)) this.#closeSocket(address);
    }
    const fresh = wanted.filter(({ address }) => !this.#sockets.has(address));
    await Promise.all(fresh.map((subnet) => this.#openSocket(subnet)));
  }

  async #openSocket(subnet: Subnet): Promise<void> {
    const socket = multicastDns(
      subnet.family === 'ipv4'
        ? { interface: subnet.address, bind: '0.0.0.0' }
        : { type: 'udp6', ip: IPV6_GROUP, interface: `::%${subnet.name}`, bind: '::' },
    );
    const member = { subnet, socket };
    this.#sockets.set(subnet.address, member);
    // Every socket on the port gets the packets of every interface.
    const isOurs = ({ address }: RemoteInfo): boolean =>
      address.includes('%') ? address.endsWith(`%${subnet.name}`) : subnet.holds(address);
    socket.on('query', ({ questions }, from) => {
      const labels = new Set(questions.map(({ name }) => labelOf(name)));
      if (isOurs(from)) for (const label of labels) if (label) this.#answer(member, label);
    });
    socket.on('response', (response, from) => {
      const sighting = isOurs(from) ? sightingIn(response) : undefined;
      if (sighting && subnet.holds(sighting.address)) this.#listener.sighted(sighting);
    });
    socket.on('error', (error) => this.#reporter.log(`mdns: ${subnet.name}: ${messageOf(error)}`));
    await once(socket, 'ready').catch(() => this.#closeSocket(subnet.address));
  }

  #closeSocket(address: string): void {
    this.#sockets.get(address)?.socket.destroy();
    this.#sockets.delete(address);
  }

  #answer({ socket, subnet }: SubnetSocket, label: string): void {
    const sender = this.#listener.asked?.(label);
    if (!sender) return;
    const target = `${sender.id}.local`;
    const type = subnet.family === 'ipv4' ? 'A' : 'AAAA';
    socket.respond({
      answers: [
        { type: 'SRV', name: label + SERVICE, ttl: TTL_SECONDS, data: { target, port: sender.port } },
      ],
      additionals: [{ type, name: target, ttl: TTL_SECONDS, data: subnet.address }],
    });
  }
}

function labelOf(name: string): string | undefined {
  return name.endsWith(SERVICE) ? name.slice(0, -SERVICE.length) : undefined;
}

function sightingIn({ answers, additionals }: multicastDns.ResponsePacket): Sighting | undefined {
  const [service] = answers;
  const [host] = additionals;
  if (service?.type !== 'SRV' || (host?.type !== 'A' && host?.type !== 'AAAA')) return undefined;
  const label = labelOf(service.name);
  const id = HOST.exec(service.data.target)?.[1];
  const { port } = service.data;
  return label && id && port > 0 ? { label, id, address: host.data, port } : undefined;
}
