// Streams over two real tunnels, on a virtual clock.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encode } from '../../src/streams/messages.js';
import { MOST_STREAMS, Multiplexer } from '../../src/streams/multiplexer.js';
import { noise } from '../support/scratch.js';
import { world } from '../tunnel/world.js';

const MIB = 2 ** 20;

function pair(link) {
  const { clock, a, b, connect } = world();
  const ends = connect(link);
  return { clock, a, b, connect, ends, host: new Multiplexer(a, 'host'), guest: new Multiplexer(b, 'guest') };
}

async function readAll(stream) {
  const chunks = [];
  for (let chunk; (chunk = await stream.read());) chunks.push(chunk);
  return Buffer.concat(chunks);
}

async function writeAll(stream, ...writes) {
  for (const parts of writes) await stream.write(parts);
  stream.end();
}

/** Sends back whatever comes on each stream. */
async function echo(streams) {
  const serve = async (stream) => {
    for (let chunk; (chunk = await stream.read());) await stream.write([chunk]);
    stream.end();
  };
  for (;;) serve(await streams.accept());
}

const roundTrip = (stream, ...writes) => Promise.all([readAll(stream), writeAll(stream, ...writes)]);

test('streams opened by either side carry their own bytes both ways, through a lost link', async () => {
  const writes = fc.array(fc.array(fc.nat(150_000), { maxLength: 3 }), { maxLength: 3 });
  const plans = fc.array(fc.tuple(fc.constantFrom('host', 'guest'), writes), { minLength: 1, maxLength: 6 });
  const bytes = noise();
  const property = fc.asyncProperty(plans, fc.nat(150), async (streams, cutAt) => {
    const sides = pair({ rate: 20_000 });
    sides.clock.after(
      cutAt,
      () => (sides.ends.forEach((end) => end.listener.closed('cut')), sides.connect()),
    );
    for (const side of [sides.host, sides.guest]) echo(side);
    const check = async ([opener, sizes]) => {
      const sent = sizes.map((parts) => parts.map(bytes));
      const [echoed] = await roundTrip(sides[opener].open(), ...sent);
      expect(echoed.equals(Buffer.concat(sent.flat()))).toBe(true);
    };
    await sides.clock.finish(Promise.all(streams.map(check)));
  });
  await fc.assert(property, { numRuns: 25 });
});

test('a stream that has been ended one way still carries the other', async () => {
  const { clock, host, guest } = pair();
  const near = host.open();
  await clock.finish(writeAll(near, [Buffer.from('question')]));
  const far = await clock.finish(guest.accept());
  expect(String(await clock.finish(readAll(far)))).toBe('question');
  await clock.run(60_000);
  writeAll(far, [Buffer.from('answer')]);
  expect(String(await clock.finish(readAll(near)))).toBe('answer');
});

test('a reset is never taken for the end, comes after the data, and stops a waiting writer', async () => {
  const { clock, host, guest } = pair();
  const near = host.open();
  const blocked = near.write([Buffer.alloc(MIB)]).catch((error) => error);
  const far = await clock.finish(guest.accept());
  await clock.finish(far.write([Buffer.from('last words')]));
  far.reset('no thanks');
  const reset = { code: 'reset', message: 'The other side reset the stream: no thanks.' };
  expect(await clock.finish(blocked)).toMatchObject(reset);
  expect(Buffer.from(await near.read()).toString()).toBe('last words');
  await expect(near.read()).rejects.toMatchObject(reset);

  echo(guest);
  expect(String((await clock.finish(roundTrip(host.open(), [Buffer.from('next')])))[0])).toBe('next');
});

test('a stalled reader holds back its own writer, and costs another stream no time', async () => {
  const timeOf = async (stalledStreams) => {
    const { clock, a, host, guest } = pair({ rate: 50_000 });
    for (let count = 0; count < stalledStreams; count++) {
      host.open().write([Buffer.alloc(40 * MIB)]);
      const far = await clock.finish(guest.accept());
      for (let read = 0; read < 12 * MIB;) read += (await clock.finish(far.read())).length;
    }
    await clock.run(5000);
    const [heldBytes, start] = [a.deliveredBytes - stalledStreams * 12 * MIB, clock.now()];
    writeAll(host.open(), [Buffer.alloc(24 * MIB)]);
    await clock.finish(guest.accept().then(readAll));
    return { heldBytes, ms: clock.now() - start };
  };
  const [alone, beside] = [await timeOf(0), await timeOf(3)];
  expect(beside.heldBytes).toBeLessThan(3 * 9 * MIB);
  expect(beside.ms).toBeLessThanOrEqual(1.05 * alone.ms);
});

test('the most streams work at once, one more is refused, and closed ones make room', async () => {
  const { clock, host, guest } = pair();
  echo(guest);
  for (let round = 0; round < 2; round++) {
    const streams = Array.from({ length: MOST_STREAMS }, () => host.open());
    expect(() => host.open()).toThrow('No more than 1024 streams can be open at once.');
    const echoed = await clock.finish(
      Promise.all(streams.map((stream, n) => roundTrip(stream, [Buffer.from(String(n))]))),
    );
    expect(echoed.map(([bytes]) => Number(bytes))).toEqual(streams.map((_, n) => n));
    await clock.run(1000);
  }
});

test('when the connection ends, what had arrived is read, and then an open stream fails', async () => {
  const { clock, a, host, guest } = pair();
  await clock.finish(host.open().write([Buffer.from('half')]));
  await clock.finish(a.drain(1000).then(() => a.close({ code: 'done', message: '' })));
  const far = await guest.accept();
  expect(Buffer.from(await far.read()).toString()).toBe('half');
  await expect(far.read()).rejects.toMatchObject({ code: 'cancelled' });
});

const opened = (id) => [encode('open', id)];

test.each([
  ['data past its credit', [...opened(0), encode('data', 0, new Uint8Array(64 * 1024))]],
  ['countless tiny messages', [...opened(0), ...Array(200).fill(encode('data', 0, Uint8Array.of(1)))]],
  ['data after the end', [...opened(0), encode('end', 0), encode('data', 0, Uint8Array.of(1))]],
  ['a stream twice', [...opened(0), ...opened(0)]],
  ["a stream with the other side's number", opened(1)],
  ['data on no stream', [encode('data', 2, Uint8Array.of(1))]],
  ['half a header', [Uint8Array.of(1, 0)]],
  [
    'too many streams, closing each before it is accepted',
    Array.from({ length: MOST_STREAMS + 1 }, (_, n) => [...opened(2 * n), encode('close', 2 * n)]).flat(),
  ],
])('a peer that sends %s breaks the protocol', async (_, messages) => {
  const { clock, a, b, connect } = world();
  connect();
  for (const message of messages) a.send(message);
  expect(await clock.finish(new Multiplexer(b, 'guest').ended)).toMatchObject({ code: 'protocol' });
});
