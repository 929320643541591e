import { BUFFER_BYTES } from '../tunnel/credit.js';

/** Below this size the collector copes, and a buffer may be a slice of Node's shared pool. */
const LEAST_BYTES = 16 * 1024;
/** What may stand before or after the bytes in their buffer, such as a message's type. */
const SLACK_BYTES = 16;

let nowhere: MessagePort | undefined;

function closedPort(): MessagePort {
  const { port1: port } = new MessageChannel();
  port.close();
  // glibc keeps free memory up to twice the largest block that it has seen freed. Beyond that it returns it to the
  // kernel, and each record would fault its pages in again, at several times the cost of encrypting it.
  // This block, whose pages are never touched, teaches it to keep what a full tunnel needs.
  port.postMessage(undefined, [Buffer.allocUnsafeSlow(BUFFER_BYTES).buffer]);
  return port;
}

/**
 * Gives a buffer's memory back at once, by transferring it to a closed port. Left to the collector, the buffers
 * of a fast transfer cost more time than its encryption. The caller must be the only owner, and the buffer
 * must not be part of a write in progress. Every view of it is empty afterwards.
 */
export function free({ buffer, length }: Uint8Array): void {
  if (length >= LEAST_BYTES && buffer.byteLength - length <= SLACK_BYTES && buffer instanceof ArrayBuffer)
    (nowhere ??= closedPort()).postMessage(undefined, [buffer]);
}
