// Each side opens one stream and writes its input to it. The other side ends that stream's way back once it has
// put out every byte, which is the receipt.
import type { Multiplexer } from './multiplexer.js';
import { violation } from './messages.js';
import type { Stream } from './stream.js';

/** This side's end of something that bytes flow through both ways. */
export interface Endpoint {
  /** Writes all of the input to the stream. */
  send(stream: Stream): Promise<void>;
  /** Puts out all that the stream brings, and resolves once it is flushed. */
  receive(stream: Stream): Promise<void>;
}

/** Joins an endpoint to the peer's. Resolves once each has put out all of the other's input. */
export async function pipe(streams: Multiplexer, endpoint: Endpoint): Promise<void> {
  async function send(stream: Stream): Promise<void> {
    await endpoint.send(stream);
    stream.end();
    if (await stream.read()) throw violation('data in place of a receipt');
  }

  async function receive(stream: Stream): Promise<void> {
    await endpoint.receive(stream);
    stream.end();
  }

  await Promise.all([send(streams.open()), streams.accept().then(receive)]);
}
