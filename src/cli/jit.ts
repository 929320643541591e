import type { Offer } from '../base/events.js';

const LEAST_BYTES = 64 * 2 ** 20;
const LEAST_BYTES_PER_FILE = 2 ** 20;
/** V8's own are 3 ticks, and one for a small function. A loop over the bytes still gets there in a moment. */
const FLAGS = '--ticks-before-optimization=300 --max-bytecode-size-for-early-opt=0';

/**
 * With large files the time goes to OpenSSL and the kernel. V8 would spend a seventh as much again on optimising
 * code that runs once for each record, so it is told to wait. Only the V8 of Node 20 has been measured, and has these flags.
 */
export async function delayJitFor({ bytes, files }: Offer): Promise<void> {
  const isLarge = bytes === null || bytes >= Math.max(LEAST_BYTES, files * LEAST_BYTES_PER_FILE);
  if (!isLarge || !process.versions.v8.startsWith('11.3.')) return;
  const { setFlagsFromString } = await import('node:v8');
  setFlagsFromString(FLAGS);
}
