// The two ways to join something outside, such as a socket or stdin and stdout, to the peer.
import { violation } from './messages.js';
import type { Multiplexer } from './multiplexer.js';
import type { Stream } from './stream.js';

/** Something that bytes come from and go to. */
export interface Endpoint {
  /** Writes all of the input to the stream. */
  send(stream: Stream): Promise<void>;
  /** Puts out all that the stream brings, and resolves once the output is flushed and ended. */
  receive(stream: Stream): Promise<void>;
}

/** Joins an endpoint to one stream, until both ways have ended. */
export async function splice(stream: Stream, endpoint: Endpoint): Promise<void> {
  const receiving = endpoint.receive(stream);

  async function send(): Promise<void> {
    try {
      await endpoint.send(stream);
      stream.end();
    } catch (error) {
      // A peer that takes no more may still have sent something, which is delivered first.
      if (stream.writeFailed.aborted) await receiving;
      throw error;
    }
  }

  await Promise.all([send(), receiving]);
}

/**
 * Joins an endpoint to the peer's, and resolves once each has put out all of the other's input. Each side writes
 * to a stream of its own. The other ends that stream's way back when it has put out every byte: that is the receipt.
 */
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
