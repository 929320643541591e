import type { TransferEvent } from '../../../base/events.js';
import { printable } from '../../../base/printable.js';
import type { OutputFlags } from '../../settings/flags.js';
import type { Display } from './display.js';
import { writeEvent } from './json.js';
import { paint } from './paint.js';
import { formatBytes } from './units.js';
import { describeOffer, describeOutcome, describeSas, listNames } from './wording.js';

interface Crowd {
  verb: 'Sent' | 'Received';
  /** How many transfers there will be, if they end. */
  expected?: number;
}

interface Running {
  label: string;
  startedAt: number;
  status: string;
}

/** Several transfers at once: lines for each under its name, and one status line for all. */
export class CrowdDisplay implements Display {
  /** A question must repeat its subject, since other lines may have come between. */
  readonly isOnTerminal = false;
  readonly #plain: Display;
  readonly #flags: OutputFlags;
  readonly #crowd: Crowd;
  readonly #running = new Map<number, Running>();
  #done = 0;
  #published = false;

  constructor(plain: Display, flags: OutputFlags, crowd: Crowd) {
    this.#plain = plain;
    this.#flags = flags;
    this.#crowd = crowd;
  }

  show(event: TransferEvent): void {
    // Every room that opens on the public server says so.
    if (event.event === 'published' && this.#published) return;
    this.#published ||= event.event === 'published';
    const id = event.receiver ?? event.transfer;
    if (this.#flags.json && event.event === 'done') return writeEvent(event);
    if (this.#flags.json || id === undefined) return this.#plain.show(event);

    const label = event.from === undefined ? `Receiver ${id}` : printable(event.from);
    const running = this.#running.get(id) ?? { label, startedAt: performance.now(), status: 'waiting' };
    this.#running.set(id, running);
    this.#follow(event, running);
    if (event.event === 'done' || event.event === 'failed') this.#running.delete(id);
    this.#plain.wait(this.#status());
  }

  say(text: string): void {
    this.#plain.say(text);
  }

  wait(activity: string | undefined): void {
    this.#plain.wait(activity && this.#status());
  }

  log(message: string): void {
    this.#plain.log(message);
  }

  standAside<T>(prompt: () => Promise<T>): Promise<T> {
    return this.#plain.standAside(prompt);
  }

  /** Each transfer has had its own last word. */
  finish(): void {
    this.close();
  }

  close(): void {
    this.#plain.close();
  }

  #follow(event: TransferEvent, running: Running): void {
    const { verb, expected } = this.#crowd;
    const say = (text: string): void => this.say(`${paint('bold', `${running.label}:`)} ${text}`);
    if (event.event === 'sas' && verb === 'Sent') say(describeSas(event));
    else if (event.event === 'offer' && verb === 'Received') say(describeOffer(event));
    else if (event.event === 'progress')
      running.status = event.total
        ? `${Math.floor((100 * event.bytes) / event.total)}%`
        : formatBytes(event.bytes);
    else if (event.event === 'warning' || event.event === 'failed') {
      const reconnecting = event.event === 'warning' ? event.reconnecting : undefined;
      if (reconnecting) running.status = 'reconnecting';
      if (!reconnecting || !this.#flags.quiet)
        this.#plain.show({ event: 'warning', message: `${running.label}: ${event.message}` });
    } else if (event.event === 'done') {
      this.#done++;
      for (const { path, reason } of event.skipped ?? [])
        this.#plain.show({ event: 'warning', message: `${running.label}: Left out "${path}": ${reason}.` });
      const outcome = describeOutcome(event, (performance.now() - running.startedAt) / 1000);
      say(`${paint('green', verb)} ${outcome}${expected ? ` (${this.#done} of ${expected})` : ''}`);
      if (event.saved?.length) this.say(listNames(event.saved, false));
    }
  }

  #status(): string {
    const { expected } = this.#crowd;
    const each = [...this.#running.values()].map(({ label, status }) => `${label} ${status}`).join(', ');
    return [expected && `${this.#done} of ${expected} served`, each || 'Waiting'].filter(Boolean).join('. ');
  }
}
