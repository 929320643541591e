import type { Offer } from '../../base/events.js';
import type { Manifest, Writer } from '../../transfer/index.js';

/** Writes an offer to a stream, as one file. */
export class StreamOutput {
  readonly #stream: WritableStreamDefaultWriter<Uint8Array>;
  readonly #warn: (message: string) => void;

  constructor(stream: WritableStream<Uint8Array>, warn: (message: string) => void) {
    this.#warn = warn;
    this.#stream = stream.getWriter();
  }

  async open(_offer: Offer, manifest: Manifest): Promise<Writer> {
    const plain: Writer = {
      write: (bytes) => this.#stream.write(bytes),
      finish: () => this.#stream.close().then(() => []),
    };
    if (manifest.length === 1 && manifest.counts.file === 1) return plain;
    return (await import('./zip.js')).zipWriter(manifest, plain, this.#warn);
  }

  abort(): Promise<void> {
    return this.#stream.abort(new Error('The transfer failed.'));
  }
}
