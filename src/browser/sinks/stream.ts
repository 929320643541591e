import type { Offer } from '../../base/events.js';
import type { Manifest, Writer } from '../../transfer/index.js';

/** Writes an offer to a stream, as one file. */
export class StreamOutput {
  readonly #stream: WritableStreamDefaultWriter<Uint8Array>;

  constructor(stream: WritableStream<Uint8Array>) {
    this.#stream = stream.getWriter();
  }

  async open(_offer: Offer, manifest: Manifest): Promise<Writer> {
    const plain: Writer = {
      write: (bytes) => this.#stream.write(bytes),
      finish: () => this.#stream.close().then(() => []),
    };
    if (manifest.length === 1 && manifest.counts.file === 1) return plain;
    return (await import('./zip.js')).zipWriter(manifest, plain);
  }

  abort(): Promise<void> {
    return this.#stream.abort(new Error('The transfer failed.'));
  }
}
