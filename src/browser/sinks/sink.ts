import { systemClock } from '../../base/clock.js';
import { messageOf, NtError } from '../../base/errors.js';
import type { Offer } from '../../base/events.js';
import { abortable, within } from '../../base/waiting.js';
import type { Manifest, Sink, Writer } from '../../transfer/index.js';
import { manifestOf } from '../../transfer/sources/memory.js';
import type { Destination, ReceiveResult } from '../options.js';
import { FolderOutput } from './folder.js';
import { memoryWriter } from './memory.js';
import { StreamOutput } from './stream.js';

/** A stream that is stuck in a write cannot be aborted until that ends, which may be never. */
const CLEANING_UP = {
  clock: systemClock,
  ms: 5000,
  late: () => new NtError('disk', 'It takes too long.'),
};

async function onDisk<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  try {
    return await abortable(work, signal);
  } catch (cause) {
    throw cause instanceof NtError
      ? cause
      : new NtError('disk', `Cannot save: ${messageOf(cause)}`, { cause });
  }
}

/** Receives into memory, unless it is directed elsewhere before it is opened. */
export class BrowserSink implements Sink {
  readonly files: ReceiveResult['files'] = [];
  readonly #warn: (message: string) => void;
  #output: StreamOutput | FolderOutput | undefined;
  #finished = false;

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  directTo(destination: Destination): void {
    this.#output =
      'getWriter' in destination
        ? new StreamOutput(destination, this.#warn)
        : new FolderOutput(destination, this.#warn);
  }

  async open(offer: Offer, manifest: Manifest, signal: AbortSignal): Promise<Writer> {
    if (manifest.counts.link > 0) {
      for (const { kind, path } of manifest)
        if (kind === 'link') this.#warn(`"${path}" is left out: a browser cannot make a link.`);
    }
    const writer = this.#output
      ? await onDisk(this.#output.open(offer, manifest), signal)
      : memoryWriter(offer, manifest, this.files);
    return {
      write: (bytes, position) => onDisk(writer.write(bytes, position), signal),
      skip: async (index) => writer.skip !== undefined && onDisk(writer.skip(index), signal),
      finish: async () => {
        const saved = await onDisk(writer.finish(), signal);
        this.#finished = true;
        return saved;
      },
    };
  }

  async writeText(bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    if (!this.#output) return;
    const manifest = manifestOf('text.txt', bytes.length);
    const writer = await this.open(manifest.describe('files'), manifest, signal);
    await writer.write(bytes, 0);
    await writer.finish();
  }

  async close(): Promise<void> {
    const output = this.#output;
    if (this.#finished || !output) return;
    await within(CLEANING_UP, new AbortController().signal, () => output.abort()).catch((error: unknown) =>
      this.#warn(`What was saved so far may not be removed: ${messageOf(error)}`),
    );
  }
}
