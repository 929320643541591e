import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FramedLink, messagesOf } from '../../src/links/framing.js';
import { noise } from '../support/scratch.js';

function probe() {
  const seen = { written: [], frames: [], closed: [] };
  const link = new FramedLink('tcp', { write: (parts) => seen.written.push(...parts), close: () => 0 });
  link.listen({
    frame: (frame) => seen.frames.push(Buffer.from(frame)),
    trickle: () => 0,
    closed: (reason) => seen.closed.push(reason),
  });
  return { link, ...seen };
}

test('frames survive any cutting of the stream, through a buffer that is reused', () => {
  const sizes = fc.array(fc.oneof(fc.nat(6), fc.nat(9000)));
  const cuts = fc.array(fc.oneof(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 20_000 })), {
    minLength: 1,
  });
  const property = fc.property(sizes, cuts, (sizes, cuts) => {
    const frames = [5, ...sizes].map(noise());
    const [from, to] = [probe(), probe()];
    for (const frame of frames) from.link.send([frame.subarray(0, 3), frame.subarray(3)]);
    const stream = Buffer.concat(from.written);
    for (let at = 0, turn = 0; at < stream.length; turn++) {
      const chunk = stream.subarray(at, (at += cuts[turn % cuts.length]));
      to.link.push(chunk);
      chunk.fill(0xff);
    }
    return to.frames.length === frames.length && frames.every((frame, i) => frame.equals(to.frames[i]));
  });
  fc.assert(property);
});

test('arbitrary bytes yield no more than was given', () => {
  const byte = fc.oneof(fc.constant(0), fc.nat(255));
  const property = fc.property(fc.array(fc.array(byte)), (chunks) => {
    const { link, frames, closed } = probe();
    for (const chunk of chunks) link.push(Uint8Array.from(chunk));
    return closed.length <= 1 && Buffer.concat(frames).length + 4 * frames.length <= chunks.flat().length;
  });
  fc.assert(property, { numRuns: 500 });
});

test.each([
  ['first', [0, 0, 16, 1]],
  ['later', [0, 0, 0, 1, 9, 0, 32, 0, 0]],
])('an oversized %s frame ends the link before it is read', (_, bytes) => {
  const { link, closed } = probe();
  link.push(Uint8Array.from([...bytes, 0]));
  expect(closed).toEqual(['oversized frame']);
});

test('messages keep to their size and hold the same bytes', () => {
  const property = fc.property(fc.array(fc.uint8Array()), fc.integer({ min: 1, max: 12 }), (parts, most) => {
    const messages = [...messagesOf(parts, most)];
    const fits = messages.every(({ length }) => length > 0 && length <= most);
    return fits && Buffer.concat(messages).equals(Buffer.concat(parts));
  });
  fc.assert(property);
});
