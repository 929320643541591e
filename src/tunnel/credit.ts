const MIB = 1024 * 1024;

/** What either side may send before it has heard a status. */
export const FIRST_CREDIT_BYTES = 2 * MIB;

/** How much either side holds at most: enough to fill 1 Gbit/s at 130 ms. */
export const BUFFER_BYTES = 16 * MIB;

/** No honest peer lets this much wait on one link. */
export const MOST_QUEUED_BYTES = 2 * BUFFER_BYTES;

/** Charged for each record beyond its length, which bounds their number as well as their size. */
const RECORD_CHARGE_BYTES = 4096;

export const MOST_RECORDS_HELD = BUFFER_BYTES / RECORD_CHARGE_BYTES;

export function costOf(message: Uint8Array): number {
  return message.length + RECORD_CHARGE_BYTES;
}
