import { NtError, toNtError } from '../../base/errors.js';
import type { Offer, Reporter, TransferEvent } from '../../base/events.js';
import type { Connection } from '../../connection/index.js';
import type { Arrival } from '../../connection/lobby/index.js';
import type { Setup } from '../../connection/setup.js';
import type { Codec, Sink } from '../../transfer/index.js';
import { receiveOver } from '../../transfer/over-connection.js';
import type { Sender } from './senders.js';
import { checkSize, inboxSink } from './sink.js';
import { Turns, type Visitor } from './turns.js';

/** Bounds what one sender can have waiting for a turn. */
const MOST_PER_SENDER = 32;

export interface Intake {
  codec: Codec;
  maxSize: number;
  maxTransfers: number;
  /** The sender as the store has it now, if it still may send. */
  lookUp(sender: Sender): Promise<Sender | undefined>;
  /** Opens the folder of that name. It must never replace a file. */
  openFolder(name: string, reporter: Reporter): Promise<Sink>;
}

/** The transfers of an inbox. No failure of one touches another. */
export class Transfers {
  readonly #intake: Intake;
  readonly #turns: Turns;
  readonly #visitors = new Map<Visitor, Promise<void>>();
  #count = 0;

  constructor(intake: Intake) {
    this.#intake = intake;
    this.#turns = new Turns(intake.maxTransfers);
  }

  start(sender: Sender, arrival: Arrival, setup: Setup): void {
    // One that is turned away here queues again by itself.
    if ([...this.#visitors.keys()].filter(({ senderId }) => senderId === sender.id).length >= MOST_PER_SENDER)
      return;
    const ended = new AbortController();
    const visitor: Visitor = { senderId: sender.id, isLost: false, end: (error) => ended.abort(error) };
    const subject = { transfer: ++this.#count, from: sender.name };
    const reporter = this.#reporterOf(visitor, subject, setup.reporter);
    const visit = async (): Promise<void> => {
      try {
        const connection = await arrival({ ...setup, reporter, signal: ended.signal });
        setup.reporter.emit({ ...(await this.#receive(connection, sender, visitor, subject)), ...subject });
      } catch (thrown) {
        const { code, message } = toNtError(thrown);
        if (!setup.signal.aborted) reporter.emit({ event: 'failed', code, message });
      }
      this.#turns.leave(visitor);
      this.#visitors.delete(visitor);
    };
    this.#visitors.set(visitor, visit());
  }

  /** Ends the transfers of all but these senders. */
  keepOnly(senders: Sender[]): void {
    for (const visitor of this.#visitors.keys())
      if (!senders.some(({ id }) => id === visitor.senderId)) visitor.end(removed());
  }

  async close(reason: NtError): Promise<void> {
    for (const visitor of this.#visitors.keys()) visitor.end(reason);
    await Promise.all(this.#visitors.values());
  }

  async #receive(
    connection: Connection,
    sender: Sender,
    visitor: Visitor,
    subject: { from: string },
  ): Promise<TransferEvent> {
    const { codec, maxSize } = this.#intake;
    const acceptOffer = async (offer: Offer, signal: AbortSignal): Promise<boolean> => {
      checkSize(offer.bytes ?? 0, maxSize);
      await this.#turns.take(visitor, offer, signal);
      return true;
    };
    let folder: Sink | undefined;
    try {
      const current = await this.#intake.lookUp(sender);
      if (!current) throw removed();
      subject.from = current.name;
      const sink = inboxSink(
        (folder = await this.#intake.openFolder(current.name, connection.reporter)),
        maxSize,
      );
      const { bytes, resumedBytes, path, skipped, saved } = await receiveOver(connection, sink, codec, {
        acceptOffer,
      });
      return {
        event: 'done',
        bytes,
        resumedBytes,
        path,
        saved: [...saved, ...sink.savedText],
        ...(skipped && { skipped }),
      };
    } catch (thrown) {
      await connection.close(toNtError(thrown));
      throw thrown;
    } finally {
      await folder?.close();
    }
  }

  #reporterOf(visitor: Visitor, subject: { transfer: number }, inbox: Reporter): Reporter {
    return {
      log: (message) => inbox.log(`transfer ${subject.transfer}: ${message}`),
      emit: (event) => {
        if (event.event === 'path') this.#turns.mark(visitor, false);
        if (event.event === 'warning' && event.reconnecting) this.#turns.mark(visitor, true);
        // The inbox's own `done` says where the files are.
        if (event.event !== 'done') inbox.emit({ ...event, ...subject });
      },
    };
  }
}

function removed(): NtError {
  return new NtError('declined', 'The sender may no longer send here.');
}
