import type { Context, Upgrade } from './context.js';
import { CLOSE } from './line.js';
import type { Lines } from './lines.js';
import type { RelayLimits } from './options.js';
import { Refusal } from './refusal.js';
import { RelayEnd } from './relay-end.js';
import { RelayQuota, type Meter } from './relay-quota.js';
import { isSeated, parseSeat } from './seat.js';
import type { Side } from './store.js';

/** Brings the two ends of a link to one node of a cluster. */
export interface Bridge {
  /** Passes the request on if another node has the link, and resolves with whether it did. */
  forward(upgrade: Upgrade, link: string, side: Side): Promise<boolean>;
}

/** Pipes the two ends of a link together. */
export class Relay {
  #context: Context;
  #lines: Lines;
  #quota: RelayQuota;
  /** A link is here only until its second end comes, so no later request can touch a working one. */
  #waiting = new Map<string, { end: RelayEnd; side: Side; timer: NodeJS.Timeout }>();

  constructor(context: Context, lines: Lines, limits: RelayLimits) {
    this.#context = context;
    this.#lines = lines;
    this.#quota = new RelayQuota(context, limits);
  }

  async open(upgrade: Upgrade, bridge?: Bridge): Promise<void> {
    const seat = parseSeat(upgrade.query);
    const number = upgrade.query.get('link') ?? '';
    if (!seat.side || !/^\d{1,16}$/.test(number))
      throw new Refusal('bad-request', 'The relay needs a side and a link number.');
    if (!(await isSeated(seat, this.#context.store)))
      throw new Refusal('not-seated', 'The relay is only for the peers in a room.');
    await this.#lines.admit(upgrade);
    const link = `${seat.room}/${number}`;
    if (!(await bridge?.forward(upgrade, link, seat.side))) this.attach(upgrade, link, seat.side);
  }

  /** Takes an end that this node, or another, has let in. */
  attach(upgrade: Upgrade, link: string, side: Side): void {
    const line = this.#lines.accept(upgrade, 'relay');
    if (!line) return;
    const end = new RelayEnd(line);
    const first = this.#takeWaiting(link);
    if (first && first.side !== side) return void this.#connect(first.end, end);
    first?.end.line.close(CLOSE.replaced, 'replaced');

    const giveUp = (): void =>
      this.#takeWaiting(link)?.end.line.close(CLOSE.goingAway, 'the other end did not come');
    const timer = setTimeout(giveUp, this.#context.settings.limits.handshakeSeconds * 1000).unref();
    this.#waiting.set(link, { end, side, timer });
    line.onClose(() => this.#waiting.get(link)?.end === end && this.#takeWaiting(link));
  }

  #takeWaiting(link: string): { end: RelayEnd; side: Side } | undefined {
    const waiting = this.#waiting.get(link);
    this.#waiting.delete(link);
    clearTimeout(waiting?.timer);
    return waiting;
  }

  async #connect(one: RelayEnd, other: RelayEnd): Promise<void> {
    const meterOf = ({ line }: RelayEnd): Meter =>
      this.#quota.meter(line.address, (reason) => {
        this.#context.journal.dropped('relay-quota', line.address);
        for (const end of [one, other]) end.line.close(CLOSE.quota, reason);
      });
    const meters = [meterOf(one), meterOf(other)] as const;
    await Promise.all(meters.map((meter) => meter.settle()));
    this.#pipe(one, other, meters[0]);
    this.#pipe(other, one, meters[1]);
  }

  /** Reads no faster than the other end does, so the relay holds about one message in each direction. */
  #pipe(from: RelayEnd, { line: to }: RelayEnd, meter: Meter): void {
    const { journal } = this.#context;
    const since = performance.now();
    let bytes = 0;
    let release: (() => void) | undefined;
    to.onDrain(() => {
      release?.();
      release = undefined;
    });
    from.flowInto({
      message(data) {
        to.send(data, true);
        if (to.congested) release ??= from.line.hold();
        from.line.rest(meter.add(data.length));
        bytes += data.length;
        journal.totals.relayBytes += data.length;
      },
      closed() {
        to.close(CLOSE.normal, 'the other end closed');
        meter.close();
        const seconds = Math.round(performance.now() - since) / 1000;
        journal.log({ level: 'info', event: 'relayed', address: from.line.address, bytes, seconds });
      },
    });
  }
}
