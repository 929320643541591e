import { toNtError } from '../../base/errors.js';
import type { Offer, Outcome, SendOptions, TransferEvent } from '../../browser.js';
import { askDigits } from '../screens/digits.js';
import { showFailure, type Summary } from '../screens/result.js';
import { showProgress, type Status } from '../screens/progress.js';
import { showWaiting } from '../screens/waiting.js';
import { server } from '../server.js';
import { stayOpen } from '../ui/stay-open.js';

/** What a transfer needs of the page around it. */
export interface PageContext {
  token: string | undefined;
  /** Shows the screen that the transfer started from. */
  back: () => void;
}

const EMPTY_OFFER: Offer = { kind: 'files', names: [], files: 0, folders: 0, bytes: 0 };

/** One transfer, sent or received: what it has reported so far, and the screens that show it. */
export class Transfer {
  static #active = false;

  sas: string | undefined;
  #offer = EMPTY_OFFER;
  readonly #warnings: string[] = [];
  readonly #status: Status = { bytes: 0, path: undefined };
  readonly #scope = new AbortController();
  readonly #page: PageContext;

  constructor(page: PageContext) {
    this.#page = page;
  }

  static get active(): boolean {
    return Transfer.#active;
  }

  readonly cancel = (): void => {
    // From here on only a warning about cleaning up is worth a screen.
    this.#warnings.length = 0;
    this.#scope.abort();
  };

  /** Runs `work`, which ends by showing its result, and shows a failure in its place. */
  async run(work: () => Promise<void>): Promise<void> {
    Transfer.#active = true;
    stayOpen(this.#scope.signal);
    try {
      await work();
    } catch (error) {
      if (this.#scope.signal.aborted && this.#warnings.length === 0) this.#page.back();
      else showFailure(toNtError(error), this.#warnings, this.#page.back);
    } finally {
      Transfer.#active = false;
      this.#scope.abort();
    }
  }

  options(pq: boolean, onEvent?: (event: TransferEvent) => void): SendOptions {
    return {
      server,
      token: this.#page.token,
      signal: this.#scope.signal,
      confirmSas: pq ? (sas) => this.#confirm(sas) : undefined,
      onEvent: (event) => {
        this.#record(event);
        onEvent?.(event);
      },
    };
  }

  showWaiting(title: string): void {
    showWaiting(title, this.sas, this.cancel);
  }

  showProgress(title: string): void {
    showProgress({ title, offer: this.#offer, sas: this.sas }, this.#status, this.cancel);
  }

  summary(outcome: Outcome): Summary {
    return { offer: this.#offer, outcome, warnings: this.#warnings };
  }

  async #confirm(sas: string): Promise<boolean> {
    const same = await askDigits(sas);
    if (same) this.showWaiting('Waiting for the other side');
    return same;
  }

  #record(event: TransferEvent): void {
    switch (event.event) {
      case 'sas':
        this.sas = event.sas;
        break;
      case 'offer':
        this.#offer = event;
        break;
      case 'path':
        this.#status.path = event.path;
        break;
      case 'progress':
        this.#status.bytes = event.bytes;
        break;
      case 'warning':
        if (event.reconnecting) this.#status.path = undefined;
        else this.#warnings.push(event.message);
        break;
      default:
    }
  }
}
