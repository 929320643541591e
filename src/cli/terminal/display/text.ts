import { Meter } from '../../../base/meter.js';
import { isAbsolute, relative } from 'node:path';
import type { Outcome, Path, ProgressEvent, TransferEvent } from '../../../base/events.js';
import { printable } from '../../../base/printable.js';
import type { OutputFlags } from '../../settings/flags.js';
import type { Display, Side } from './display.js';
import { paint } from './paint.js';
import { plainProgress, progressLine, type Progress } from './progress-line.js';
import { Screen } from './screen.js';
import {
  describeOffer,
  describeOutcome,
  describeReady,
  describeSas,
  listNames,
  PATH_NAMES,
} from './wording.js';
import { labelled } from './wrap.js';

/** How often progress gets a line of its own when stderr is not a terminal. */
const PLAIN_LINE_MS = 3000;
const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const PEERS = { sender: 'receiver', receiver: 'sender' };

/** The transfer as a person follows it. */
export class TextDisplay implements Display {
  readonly isOnTerminal: boolean;
  readonly #flags: OutputFlags;
  readonly #side: Side;
  readonly #screen: Screen;
  #meter = new Meter();
  #path: Path | undefined;
  #progress: ProgressEvent | undefined;
  #link: 'up' | 'lost' = 'up';
  #startedAt: number | undefined;
  #plainAt = 0;
  #closed = false;

  constructor(flags: OutputFlags, side: Side) {
    this.#flags = flags;
    this.#side = side;
    this.#screen = new Screen({ live: !flags.quiet && !side.sharesScreen });
    this.isOnTerminal = !flags.quiet && process.stderr.isTTY;
  }

  show(event: TransferEvent): void {
    const { role, asks } = this.#side;
    switch (event.event) {
      case 'sas':
        this.say(describeSas(event));
        return this.wait(`Waiting for the ${role ? PEERS[role] : 'other side'}`);
      case 'offer':
        this.say(describeOffer(event, { everyName: asks, verb: role === 'sender' ? 'Sending' : 'Offer:' }));
        return this.wait(role === 'sender' ? 'Waiting for the receiver to accept' : 'Starting');
      case 'path':
        return this.#moveTo(event.path);
      case 'progress':
        return this.#advance(event);
      case 'warning':
        if (event.reconnecting) this.#link = 'lost';
        if (event.reconnecting && this.#flags.quiet) return;
        return this.#screen.print(labelled('yellow', 'Warning:', event.message));
      case 'ready':
        return this.say(describeReady(event.contacts));
      case 'failed':
      case 'code':
      case 'published':
      case 'done':
        return;
    }
  }

  say(text: string): void {
    if (!this.#flags.quiet) this.#screen.print(text);
  }

  wait(activity: string | undefined): void {
    let frame = 0;
    const line = (columns: number): string => {
      const text = this.#link === 'lost' ? 'Reconnecting' : activity;
      return paint('dim', `${SPINNER[frame++ % SPINNER.length]} ${text}`.slice(0, columns));
    };
    this.#screen.setStatus(activity === undefined || this.#closed ? undefined : line);
  }

  log(message: string): void {
    if (!this.#flags.verbose) return;
    this.#screen.print(paint('dim', `[${(performance.now() / 1000).toFixed(3)}] ${printable(message)}`));
  }

  standAside<T>(prompt: () => Promise<T>): Promise<T> {
    return this.#screen.standAside(prompt);
  }

  finish({ saved = [], ...outcome }: Outcome & { saved?: string[] }): void {
    this.close();
    const seconds = (performance.now() - (this.#startedAt ?? Infinity)) / 1000;
    const verb = this.#side.role === 'sender' ? 'Sent' : 'Received';
    this.say(`${paint('green', verb)} ${describeOutcome(outcome, seconds)}`);
    const places = saved.map(nearby);
    if (places.length > 1) this.say(`Saved as:\n${listNames(places, false)}`);
    else for (const place of places) this.say(`Saved as ${paint('bold', printable(place))}`);
  }

  close(): void {
    this.#closed = true;
    this.#screen.setStatus(undefined);
  }

  #moveTo(path: Path): void {
    if (this.#link === 'lost') this.say(`Reconnected over ${PATH_NAMES[path]}.`);
    else if (path !== this.#path && !this.#screen.isLive) this.say(`Connected over ${PATH_NAMES[path]}.`);
    this.#link = 'up';
    this.#path = path;
    this.#meter = new Meter();
  }

  #advance(event: ProgressEvent): void {
    const now = performance.now();
    const startsPhase = this.#progress === undefined || this.#progress.checking !== event.checking;
    this.#progress = event;
    if (startsPhase) {
      // Bytes that were only checked must not count towards the rate.
      this.#meter = new Meter();
      this.#meter.sample(now, event.bytes);
      this.#startedAt = this.#plainAt = now;
    }
    if (this.#closed || this.#side.sharesScreen) return;
    if (this.#screen.isLive) this.#screen.setStatus((columns) => progressLine(this.#measure(event), columns));
    else if (now - this.#plainAt >= PLAIN_LINE_MS || (startsPhase && event.checking)) {
      this.#plainAt = now;
      this.say(plainProgress(this.#measure(event)));
    }
  }

  #measure({ bytes, total, checking }: ProgressEvent): Progress {
    const state = this.#link === 'lost' ? 'reconnecting' : checking ? 'checking' : 'moving';
    return { state, bytes, total, path: this.#path, rate: this.#meter.sample(performance.now(), bytes) };
  }
}

/** A path from the current folder, if it is within it. */
function nearby(path: string): string {
  const inner = isAbsolute(path) && hasWorkingFolder() ? relative('.', path) : path;
  return inner.startsWith('..') ? path : inner;
}

/** It may have been deleted. */
function hasWorkingFolder(): boolean {
  try {
    return process.cwd() !== '';
  } catch {
    return false;
  }
}
