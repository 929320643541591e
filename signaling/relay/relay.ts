import type { ServerContext } from '../context.js';
import type { UpgradeRequest } from '../http/request.js';
import { CLOSE } from '../sockets/client-socket.js';
import type { SocketRegistry } from '../sockets/registry.js';
import type { RelayLimits } from '../options.js';
import { HttpError } from '../http/error.js';
import { RelayEnd } from './end.js';
import { RelayQuota, type UsageCounter } from '../limits/relay-quota.js';
import { isOccupant, parseCredentials } from '../rooms/credentials.js';
import type { RoomSide } from '../store/store.js';

/** Brings the two ends of a link to one node of a cluster. */
export interface Bridge {
  /** Passes the request on if another node has the link, and resolves with whether it did. */
  forward(upgrade: UpgradeRequest, link: string, side: RoomSide): Promise<boolean>;
}

/** Pipes the two ends of a link together. */
export class Relay {
  #context: ServerContext;
  #sockets: SocketRegistry;
  #quota: RelayQuota;
  /** A link is here only until its second end comes, so no later request can touch a working one. */
  #waiting = new Map<string, { end: RelayEnd; side: RoomSide; timer: NodeJS.Timeout }>();

  constructor(context: ServerContext, sockets: SocketRegistry, limits: RelayLimits) {
    this.#context = context;
    this.#sockets = sockets;
    this.#quota = new RelayQuota(context, limits);
  }

  async open(upgrade: UpgradeRequest, bridge?: Bridge): Promise<void> {
    const credentials = parseCredentials(upgrade.query);
    const number = upgrade.query.get('link') ?? '';
    if (!credentials.side || !/^\d{1,16}$/.test(number))
      throw new HttpError('bad-request', 'The relay needs a side and a link number.');
    if (!(await isOccupant(credentials, this.#context.store)))
      throw new HttpError('not-seated', 'The relay is only for the peers in a room.');
    await this.#sockets.admit(upgrade);
    const link = `${credentials.room}/${number}`;
    if (!(await bridge?.forward(upgrade, link, credentials.side)))
      this.attach(upgrade, link, credentials.side);
  }

  /** Takes an end that this node, or another, has let in. */
  attach(upgrade: UpgradeRequest, link: string, side: RoomSide): void {
    const client = this.#sockets.accept(upgrade, 'relay');
    if (!client) return;
    const end = new RelayEnd(client);
    const first = this.#takeWaiting(link);
    if (first && first.side !== side) return void this.#connect(first.end, end);
    first?.end.client.close(CLOSE.replaced, 'replaced');

    const giveUp = (): void =>
      this.#takeWaiting(link)?.end.client.close(CLOSE.goingAway, 'the other end did not come');
    const timer = setTimeout(giveUp, this.#context.settings.limits.handshakeSeconds * 1000).unref();
    this.#waiting.set(link, { end, side, timer });
    client.onClose(() => this.#waiting.get(link)?.end === end && this.#takeWaiting(link));
  }

  #takeWaiting(link: string): { end: RelayEnd; side: RoomSide } | undefined {
    const waiting = this.#waiting.get(link);
    this.#waiting.delete(link);
    clearTimeout(waiting?.timer);
    return waiting;
  }

  async #connect(one: RelayEnd, other: RelayEnd): Promise<void> {
    const counterOf = ({ client }: RelayEnd): UsageCounter =>
      this.#quota.counter(client.address, (reason) => {
        this.#context.telemetry.dropped('relay-quota', client.address);
        for (const end of [one, other]) end.client.close(CLOSE.quota, reason);
      });
    const counters = [counterOf(one), counterOf(other)] as const;
    await Promise.all(counters.map((counter) => counter.flush()));
    this.#pipe(one, other, counters[0]);
    this.#pipe(other, one, counters[1]);
  }

  /** Reads no faster than the other end does, so the relay holds about one message in each direction. */
  #pipe(from: RelayEnd, { client: to }: RelayEnd, counter: UsageCounter): void {
    const { telemetry } = this.#context;
    const since = performance.now();
    let bytes = 0;
    let resume: (() => void) | undefined;
    to.onDrain(() => {
      resume?.();
      resume = undefined;
    });
    from.flowInto({
      message(data) {
        to.send(data, true);
        if (to.congested) resume ??= from.client.pause();
        from.client.pauseFor(counter.add(data.length));
        bytes += data.length;
        telemetry.totals.relayBytes += data.length;
      },
      closed() {
        to.close(CLOSE.normal, 'the other end closed');
        counter.close();
        const seconds = Math.round(performance.now() - since) / 1000;
        telemetry.log({ level: 'info', event: 'relayed', address: from.client.address, bytes, seconds });
      },
    });
  }
}
