import { expect, test } from 'vitest';
import { NtError } from '../../src/base/errors.js';
import { farewellFor } from '../../src/tunnel/farewell.js';
import { carry, RECORD, same, world } from './world.js';

const HELLO = Buffer.from('hello');

test('an idle link stays up', async () => {
  const { clock, a, b, connect } = world();
  connect();
  await clock.run(200_000);
  expect([a.path, b.path]).toEqual(['tcp', 'tcp']);
});

test.each([0, 1])('a link on which side %i loses large frames is given up for another', async (side) => {
  const { clock, a, b, connect } = world();
  let narrow = false;
  connect({ spoil: (frame, from) => (narrow && from === side && frame.length > 1400 ? [] : [frame]) });
  connect({ path: 'relay' });
  await clock.run(1000);
  narrow = true;
  const messages = [Buffer.alloc(50_000, 1), HELLO];
  const received = await clock.finish(carry(a, b, messages));
  await clock.run(15_000);
  expect(same(received, messages)).toBe(true);
  expect([a.path, b.path]).toEqual(['relay', 'relay']);
});

test.each([0, 1])('a link on which side %i never passes a large frame never comes up', async (side) => {
  const { clock, connect, log } = world();
  const ends = connect({ spoil: (frame, from) => (from === side && frame.length > 1400 ? [] : [frame]) });
  await clock.run(15_000);
  expect(log).toEqual(Array(2).fill(expect.stringMatching(/failed its proof/)));
  expect(ends.map((end) => end.open)).toEqual([false, false]);
});

test('a peer that stays away is lost after the timeout, and not before', async () => {
  const { clock, a, b, connect } = world({ timeoutMs: 30_000 });
  let cut = false;
  connect({ spoil: (frame) => (cut ? [] : [frame]) });
  await clock.run(5000);
  cut = true;
  await clock.run(28_000);
  expect([a.path, a.signal.aborted]).toEqual([undefined, false]);
  await clock.run(3000);
  for (const side of [a, b]) await expect(side.receive()).rejects.toMatchObject({ code: 'peer-lost' });
});

test('a link that passes heartbeats and swallows records does not hang the sender', async () => {
  const { clock, a, connect } = world({ timeoutMs: 10_000 });
  connect({ spoil: (frame) => (frame[0] === RECORD ? [] : [frame]) });
  await clock.finish(a.send(HELLO));
  await expect(clock.finish(a.receive())).rejects.toMatchObject({ code: 'peer-lost' });
});

test('half a frame keeps a slow link alive, but not for ever', async () => {
  const { clock, b, connect } = world();
  let slow = false;
  const [, end] = connect({ spoil: (frame) => (slow ? [] : [frame]) });
  await clock.run(1000);
  slow = true;
  for (let second = 1; second < 70; second++) clock.after(second * 1000, () => end.listener.trickle());
  await clock.run(30_000);
  expect(b.path).toBe('tcp');
  await clock.run(35_000);
  expect(b.path).toBeUndefined();
});

test.each([
  ['disk', 'disk', 'The receiver failed: No space left.'],
  ['declined', 'declined', 'The receiver declined the transfer.'],
  ['aborted', 'cancelled', 'The receiver cancelled the transfer.'],
  ['internal', 'internal', 'The receiver failed.'],
])('a farewell for %s reaches a sender that is out of credit as %s', async (cause, code, message) => {
  const { clock, a, b, connect } = world();
  const ends = connect();
  const flooding = (async () => {
    for (;;) await a.send(new Uint8Array(2 ** 20));
  })().catch((error) => error);
  await clock.run(3000);
  await clock.finish(b.close(farewellFor(new NtError(cause, 'No space left.'))));
  expect(await flooding).toMatchObject({ code, message });
  expect(ends.map((end) => end.open)).toEqual([false, false]);
  expect(a.peerIsDone).toBe(false);
});

test('a farewell after success is told apart', async () => {
  const { clock, a, b, connect } = world();
  connect();
  await clock.run(1000);
  await clock.finish(b.close(farewellFor(undefined)));
  expect(a.peerIsDone).toBe(true);
});

test('closing takes under half a second when the peer is gone', async () => {
  const { clock, a, connect } = world();
  let cut = false;
  connect({ spoil: (frame) => (cut ? [] : [frame]) });
  await clock.run(1000);
  cut = true;
  await clock.finish(a.close(farewellFor(undefined)));
  expect(clock.now()).toBeLessThan(1500);
});

test('the path of the messages is not that of a link which only outlasted theirs', async () => {
  const { clock, a, b, connect } = world();
  const [tcp] = connect();
  connect({ path: 'webrtc' });
  await clock.run(100);
  await clock.finish(Promise.all([a.send(Uint8Array.of(1)), b.receive()]));
  tcp.close();
  await clock.run(100);
  expect([b.path, b.messagePath]).toEqual(['webrtc', 'tcp']);
});

test('nothing follows a farewell on its link, not even a status that was due', async () => {
  const { clock, a, b, connect } = world();
  const [, theirs] = connect({ delay: 150 });
  a.send(HELLO);
  await clock.finish(b.receive().then(() => b.close({ code: 'done', message: '' })));
  expect(theirs.sent.at(-1)[0]).toBe(4);
});
