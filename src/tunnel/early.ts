import type { SealedRecord } from './link-state.js';

/** Enough for an offer and a small file. TCP sends about this much before it waits for an answer. */
export const EARLY_BYTES = 12 * 1024;
const MOST_EARLY_RECORDS = 8;

/**
 * A side's first few records, of which copies go ahead while no link has proved itself. Nothing tracks a copy:
 * whatever the first status does not acknowledge is sent in the usual way.
 */
export class EarlyRecords {
  #records: SealedRecord[] = [];
  #bytesLeft: number;

  constructor(bytes: number) {
    this.#bytesLeft = bytes;
  }

  get all(): readonly SealedRecord[] {
    return this.#records;
  }

  /** Returns whether the record goes ahead. After one that does not, none does. */
  add(record: SealedRecord): boolean {
    this.#bytesLeft -= record.bytes;
    if (this.#bytesLeft < 0 || this.#records.length === MOST_EARLY_RECORDS) return false;
    this.#records.push(record);
    return true;
  }

  end(): void {
    this.#records = [];
    this.#bytesLeft = 0;
  }
}
