import { equalBytes } from '@noble/curves/utils.js';
import { NtError } from '../base/errors.js';

/** A TCP connection as the core sees it. A failure of the connection is thrown as `peer-lost`. */
export interface ByteStream {
  /** Fills the start of `into` and returns how much it put there: 0 only at the end. Calls do not overlap. */
  read(into: Uint8Array, signal: AbortSignal): Promise<number>;
  /** Resolves once the system has taken the bytes. The caller may then reuse them. */
  write(bytes: Uint8Array, signal: AbortSignal): Promise<void>;
  close(): void;
}

/** Reads as many bytes as `text` has, and no more. Throws `no-link` if they differ or the stream ends. */
export async function expectText(stream: ByteStream, text: string, signal: AbortSignal): Promise<void> {
  const expected = new TextEncoder().encode(text);
  const actual = new Uint8Array(expected.length);
  for (let filled = 0; filled < expected.length;) {
    const count = await stream.read(actual.subarray(filled), signal);
    if (count === 0) throw new NtError('no-link', 'it hung up');
    filled += count;
  }
  // The text may be a secret, so the time taken must not tell how much of it was right.
  if (!equalBytes(actual, expected)) throw new NtError('no-link', 'it gave an unexpected answer');
}

export function writeText(stream: ByteStream, text: string, signal: AbortSignal): Promise<void> {
  return stream.write(new TextEncoder().encode(text), signal);
}
